"""The options of HiGHS, CBC, GLPK, Gurobi, CPLEX and SCIP: those we share, and those we ignore."""

import re

# What other solvers call our options, without case or punctuation.
_SHARED = {
    spelling: name
    for name, spellings in {
        "time_limit": "sec seconds tmlim timelimit limitstime",
        "rel_gap": "ratio ratiogap mipgap miprelgap miptolerancesmipgap miptolmipgap limitsgap",
        "abs_gap": "allow allowablegap mipgapabs mipabsgap absmipgap miptolerancesabsmipgap "
        "limitsabsgap",
        "threads": "threads",
        "seed": "seed randomseed randoms randomcbcseed randomc",
        "tee": "outputflag logtoconsole streamsolver",
        "warmstart": "warmstartdiscretevars",
    }.items()
    for spelling in spellings.split()
}
# The values by which those solvers are told to choose for themselves.
DEFAULTS = {"threads": ("0", "-1"), "seed": ("-1",), "time_limit": ("-1",)}

_HOSTS = "keepfiles logpath maxmemory maxnodes path timemode autoupdates workingdir"
_HIGHS = """
allowedmatrixscalefactor allowunboundedorinfeasible blendmultiobjectives dualfeasibilitytolerance
dualresidualtolerance factorpivotthreshold factorpivottolerance glpsolcostrowlocation
highsanalysislevel highsdebuglevel hipoblocksize hipofactor hipoordering hipoparallelforbid
hipoparallelforce hipoparalleltype hiposerialblas hiposystem iisstrategy iistimelimit infinitebound
infinitecost ipmiterationlimit ipmoptimalitytolerance ipxdualizestrategy kkttolerance
largematrixvalue lessinfeasibledsecheck logdevlevel logfile loggithash mipallowcutseparationatnodes
mipallowrestart mipdetectsymmetry mipfeasibilitytolerance mipfindanalyticcentre mipheuristiceffort
mipheuristicrunfeasibilityjump mipheuristicrunrens mipheuristicrunrins
mipheuristicrunrootreducedcost mipheuristicrunshifting mipheuristicrunziround
mipimprovingsolutionfile mipimprovingsolutionreportsparse mipimprovingsolutionsave mipipmsolver
mipliftingforprobing miplpagelimit miplpsolver mipmaximprovingsols mipmaxleaves mipmaxnodes
mipmaxstallnodes mipmaxstartnodes mipmincliquetableentriesforparallelism mipminlogginginterval
mippoolagelimit mippoolsoftlimit mippscostminreliable mipreportlevel miprootpresolveonly
mipsearchsimulateconcurrency objectivebound objectivetarget optimalitytolerance parallel
pdlpcupdlpcrestartmethod pdlpiterationlimit pdlpoptimalitytolerance pdlprestartstrategy
pdlpruiziterations pdlpscalingmode pdlpstepsizestrategy presolve presolvemode presolvereductionlimit
presolveruleoff primalfeasibilitytolerance primalresidualtolerance qpallowhotstart qpiterationlimit
qpnullspacelimit qpregularizationvalue ranging readbasisfile readsolutionfile
restartpresolvereductionlimit runcrossover simplexcallbackfrequency simplexcrashstrategy
simplexdualedgeweightstrategy simplexdualizestrategy simplexiterationlimit simplexmaxconcurrency
simplexminconcurrency simplexpermutestrategy simplexpricestrategy simplexprimaledgeweightstrategy
simplexscalestrategy simplexstrategy simplexupdatelimit smallmatrixvalue solutionfile solver
solverelaxation solverselectstrategy testqporacle timelesslog uselpwarmstart userboundscale
userobjectivescale usewarmstart writebasisfile writeiismodelfile writemodelfile writemodeltofile
writepresolvedmodelfile writepresolvedmodeltofile writesolutionstyle writesolutiontofile
"""
_GLPK = """
bestb bestp bfs bib binarize btf cbg cgr clique cover dfs drtom dual exact first fpump gomory ini
interior intopt last luf memlim minisat mir mostf nointopt nomip nopresol norelax noscale nosteep
objbnd pcost presol primal proxy ranges relax scale simplex std steep adv xcheck flip log wlp
"""
_GUROBI = """
aggfill aggregate barconvtol barcorrectors barhomogeneous bariterlimit barorder barqcpconvtol
bestbdstop bestobjstop bqpcuts branchdir cliquecuts cloudaccessid cloudhost cloudpool cloudsecretkey
computeserver concurrentjobs concurrentmethod concurrentmip covercuts crossover crossoverbasis
csapiaccessid csapisecret csappname csauthtoken csbatchmode csclientlog csgroup csidletimeout
csmanager cspriority csqueuetimeout csrouter cstlsinsecure cutaggpasses cutoff cutpasses cuts
degenmoves disconnected displayinterval distributedmipjobs dualimpliedcuts dualreductions
feasibilitytol feasrelaxbigm fixvarsinindicators flowcovercuts flowpathcuts funcmaxval funcnonlinear
funcpieceerror funcpiecelength funcpieceratio funcpieces gomorypasses gubcovercuts heuristics
ignorenames iismethod impliedcuts improvestartgap improvestartnodes improvestarttime
improvestartwork infproofcuts infunbdinfo inheritparams integralityfocus intfeastol iterationlimit
jobid jsonsoldetail lazyconstraints licenseid liftprojectcuts logfile lpwarmstart markowitztol
masterknapsackcuts memlimit method minrelnodes mipfocus mipsepcuts miqcpmethod mircuts mixingcuts
modkcuts multiobjmethod multiobjpre networkalg networkcuts nlbarcfeastol nlbardfeastol nlbarinitmu
nlbariterlimit nlbarpfeastol nlbarstartpush nlpheur nodefiledir nodefilestart nodelimit nodemethod
nonconvex norelheursolutions norelheurtime norelheurwork noreltreeheur normadjust numericfocus
oacuts obbt objnumber objpassnumber objscale optimalitytarget optimalitytol partitionplace
pdhgabstol pdhgconvtol pdhgearlycrossover pdhggpu pdhgiterlimit pdhgmipheursolutions pdhgmipheurtime
pdhgmipheurwork pdhgreltol perturbvalue poolgap poolgapabs poolsearchmode poolsolutions precrush
predeprow predual premiqcpform prepasses preqlinearize presolve presos1bigm presos1encoding
presos2bigm presos2encoding presparsify projimpliedcuts psdcuts psdtol pumppasses qcpdual quad
record relaxliftcuts resultfile rins rltcuts scaleflag scenarionumber serverpassword servertimeout
sifting siftmethod simplexpricing softmemlimit solfiles solutionlimit solutionnumber solutiontarget
startnodelimit startnumber starttimelimit startworklimit strongcgcuts submipcuts submipnodes
symmetry threadlimit tokenserver tsport tunecleanup tunecriterion tunedynamicjobs tunejobs
tunemetric tuneoutput tuneresults tunetargetmipgap tunetargettime tunetimelimit tunetrials
updatemode username varbranch wlsaccessid wlsconfig wlsproxy wlssecret wlstoken wlstokenduration
wlstokenrefresh workerpassword workerpool worklimit zerohalfcuts zeroobjnodes
"""
_CPLEX = """
advance clocktype cpumask dettimelimit lpmethod mipdisplay mipinterval mipordertype paramdisplay
qpmethod solutiontype workdir workmem mipemphasis integrality
"""
_IGNORED = frozenset(f"{_HOSTS} {_HIGHS} {_GLPK} {_GUROBI} {_CPLEX}".split())
# CBC takes any beginning of a name that reaches the mark.
_CBC = """
agg!regatelevel barr!ier bkpivot!ing bkmaxcalls bkclqext!method branch!priorities cgraph
chol!esky clique!cuts clqstr!engthen combine!solutions combine2!solutions constraint!fromcutoff
cost!strategy crash cross!over cutd!epth cutl!ength cuto!ff cuts!onoff depth!minibab dins direction
divingc!oefficient divingf!ractional divingg!uided divingl!inesearch divingp!seudocost divings!ome
divingv!ectorlength diveo!pt dives!olves doh!euristic dualb!ound dualp!ivot duals!implex
dualt!olerance dw!heuristic either!simplex error!sallowed exper!iment fact!orization
feas!ibilitypump fix!ondj flow!covercuts force!solution gmi!cuts gomory!cuts greedy!heuristic
heur!isticsonoff hot!startmaxits idiot!crash inc!rement inf!easibilityweight integert!olerance
keepn!ames knapsack!cuts lagomory!cuts latwomir!cuts lift!andprojectcuts local!treesearch log!level
lplog!level lpsec!onds maxf!actor maxit!erations maxn!odes maxnni!fs maxsaved!solutions
maxso!lutions mess!ages mips!tart mixed!integerroundingcuts mores!pecialoptions multiple!rootpasses
naive!heuristics node!strategy oddwheel!cuts oddwext!method orbit!albranching output!format
passc!uts passf!easibilitypump passp!resolve passt!reecuts perturb!ation pivotandc!omplement
pivotandf!ix pret!olerance prepn!ames preprocess presolve primalp!ivot primals!implex
primalt!olerance primalw!eight printi!ngoptions printm!ask probing!cuts progress!interval
proximity!search psi pumpc!utoff pumpi!ncrement pumpt!une randomi!zedrounding reduce!andsplitcuts
reduce2!andsplitcuts rens residual!capacitycuts rins round!ingheuristic scal!ing secni!fs
slog!level slow!cutpasses sos!options sosp!rioritize sprint!crash strat!egy strong!branching
tighten!factor timem!ode trust!pseudocosts tune!preprocess two!mircuts
vnd!variableneighborhoodsearch zero!halfcuts zerot!olerance
"""
_CBC_NAMES = [(name.partition("!")[0], name.replace("!", "")) for name in _CBC.split()]
# CPLEX and SCIP arrange their settings in groups.
_GROUPED = re.compile(
    r"(mip[ ._]+(cut|lim|polish|pool|str|submip|tol)\w*?|barrier|benders|conflict|emphasis|feasopt"
    r"|multiobjective|network|output|preprocessing|read|sifting|simplex|tune)[ ._]+\w.*"
    r"|cpx_?param_.+|[a-z]+/\w.*"
)


def _folded(spelling: str) -> str:
    return re.sub(r"[-_ ./]", "", str(spelling).lower())


def shared_option(spelling: str) -> str | None:
    """Return our name for another solver's option, if we have it too."""
    return _SHARED.get(_folded(spelling))


def shared_spellings() -> dict[str, str]:
    return dict(_SHARED)


def is_foreign(spelling: str) -> bool:
    """Tell whether another solver has this option."""
    name = _folded(spelling)
    return (
        name in _IGNORED
        or any(name.startswith(least) and whole.startswith(name) for least, whole in _CBC_NAMES)
        or bool(_GROUPED.fullmatch(str(spelling).lstrip("-").lower()))
    )
