cimport cython

from pyomo_submod.core.rng cimport Random
from pyomo_submod.patterns.store cimport Found

cdef enum:
    LANES = 8

cdef enum:
    LEAST, LOWER, UPPER, MOST, UNDER, OVER

cdef int WIDTH, CROWD, FIRST_PASSES


@cython.final
cdef class Beam:
    cdef Found found
    cdef Random random
    cdef const int[::1] option_start, node_start, arc_start, arc_head, arc_option, layer_start
    cdef const int[::1] resource_start, use_start, use_resource, open_start, open_resource
    cdef const double[::1] arc_penalty, unit, use_amount, least, most, reduced
    cdef const double[:, ::1] limits, node_range
    cdef double[::1] multiplier, slope, key, rank
    cdef unsigned char[::1] is_tuned
    cdef double[:, ::1] lane_multiplier, conjugate, lane_cost, to_go, estimate, used
    cdef int[::1] node, step, fatal, table, crowd, previous, chosen, offer_label, offer_arc, heap
    cdef int block, base, first_resource, resources, offers, steps, refused
    cdef double dropped
    cdef long long work

    @cython.locals(passes=int, width=int, _=int)
    cdef double price(self, int block, double threshold, int effort, double scale) noexcept nogil
    @cython.locals(r=int, lane=int, size=double, _=int)
    cdef void vary_multipliers(self, double scale) noexcept nogil
    @cython.locals(r=int, may_fall=bint, _=int)
    cdef void nudge_any(self, int lane, double size) noexcept nogil
    @cython.locals(resource=int, value=double)
    cdef void nudge(self, int r, int lane, double size) noexcept nogil
    @cython.locals(resource=int, most=double)
    cdef double conjugate_at(self, int r, double multiplier) noexcept nogil
    @cython.locals(lane=int, option=int, options=int, r=int, best=int, root=int, node=int, bound=double)
    cdef double shortest_paths(self) noexcept nogil
    @cython.locals(best=int, option=int, resource=int, none=int, first=int, arc=int, least=double, through=double)
    cdef void adopt(self, int lane, int node) noexcept nogil
    @cython.locals(lane=int, first=int, count=int, half=int, slots=int, best=int, second=int, label=int, is_kept=int)
    cdef double search(self, double threshold, int width) noexcept nogil
    @cython.locals(count=int, slots=int, slot=int, new=int)
    cdef int fill_layer(self, int layer, int first, int width) noexcept nogil
    @cython.locals(slot=int)
    cdef inline int slot_of(self, double key, int slots) noexcept nogil
    @cython.locals(lane=int, offers=int, place=int, label=int)
    cdef void offer_arcs(self, int first, int count, double threshold) noexcept nogil
    @cython.locals(child=int)
    cdef inline void sift(self, int place, int offer) noexcept nogil
    @cython.locals(offer=int)
    cdef inline int pop_offer(self) noexcept nogil
    @cython.locals(lane=int, r=int, taken=int, node=int, is_short=bint)
    cdef bint extend(self, int label, int arc, int new, int layer) noexcept nogil
    @cython.locals(lane=int, resource=int)
    cdef inline bint settle(self, int label, int r, double least, double most, bint ends) noexcept nogil
    @cython.locals(lane=int, slot=int, same=bint, place=int, r=int)
    cdef bint is_new(self, int label, int layer, int slots) noexcept nogil
    @cython.locals(cost=double)
    cdef double write(self, int label, double threshold) noexcept nogil
