cimport cython

from pyomo_submod.core.rng cimport Random
from pyomo_submod.local.acceptance cimport Cutoff, Metropolis, RowWeights
from pyomo_submod.local.moves.move cimport Move
from pyomo_submod.local.repairs cimport Repairs
from pyomo_submod.local.state cimport WalkState

cdef int MAX_PENDING, MAX_CHANGES, MAX_TOUCHES
cdef double FORCED_REPAIRS


@cython.final
cdef class MoveList:
    cdef Move first
    cdef MoveList rest

    cdef bint propose(self, int index, WalkState state, Repairs repairs, Random random) noexcept nogil


@cython.final
cdef class Walk:
    cdef readonly WalkState state
    cdef readonly Metropolis metropolis
    cdef readonly RowWeights weights
    cdef readonly Cutoff cutoff
    cdef Repairs repairs
    cdef Random random
    cdef MoveList moves
    cdef public double chain_length, repair_share
    cdef double kept_delta
    cdef double[::1] spent, gains, turn
    cdef int[::1] pending
    cdef long long[::1] pending_in
    cdef long long chains
    cdef int pending_count, touches_seen

    cpdef void run(self, long long work) noexcept
    cpdef void run_repairs(self, long long work) noexcept
    @cython.locals(index=int)
    cpdef void try_raising(self, const int[::1] columns) noexcept
    cpdef bint propose(self, int move) noexcept nogil
    cdef void step(self) noexcept nogil
    cdef void repair_a_row(self) noexcept nogil
    @cython.locals(proposed=bint, kept=bint)
    cdef void try_a_move(self) noexcept nogil
    cdef int next_move(self) noexcept nogil
    cdef void credit(self, int move, double work, bint gained) noexcept nogil
    @cython.locals(forced=bint)
    cdef bint extend(self, double threshold) noexcept nogil
    cdef void note_violations(self) noexcept nogil
