from pyomo_submod.core.rng cimport Random
from pyomo_submod.local.repairs cimport Repairs
from pyomo_submod.local.state cimport WalkState


cdef class Move:
    cdef bint propose(self, WalkState state, Repairs repairs, Random random) noexcept nogil
