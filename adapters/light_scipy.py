"""Import SciPy without the second that Pyomo would add to it.

Pyomo watches for `import scipy` and answers by loading scipy.stats and more. Unseen, it does
that only when Pyomo itself first needs SciPy. Import this module before any that uses SciPy.
"""

import importlib
import sys

import pyomo.common.dependencies

_finders = sys.meta_path
sys.meta_path = [
    finder for finder in _finders if type(finder).__module__ != pyomo.common.dependencies.__name__
]
try:
    importlib.import_module("scipy")
finally:
    sys.meta_path = _finders
