cimport cython

from pyomo_submod.paper.oracles cimport Gains, Independence

cdef long long CHECK_INTERVAL


cdef class OrderedSearch:
    cdef readonly Gains gains
    cdef readonly Independence matroid
    cdef readonly double alpha, threshold, floor
    cdef readonly int k
    cdef readonly bint exhaustive
    cdef readonly long long[::1] position
    cdef readonly unsigned char[::1] in_history
    cdef readonly double[::1] ceiling
    cdef public object on_swap
    cdef object check_in
    cdef const double[::1] alone
    cdef const int[::1] by_value
    cdef int admitted_count
    cdef long long insertions, next_check, own_work, swap_budget
    cdef unsigned char[::1] admitted, waiting, is_queued
    cdef double[::1] known_cost
    cdef list events, unexamined, queued_members, replacements, trial, best_swap
    cdef double best_threshold, required

    cpdef long long work(self)
    cdef int count_work(self) except -1
    cpdef int descend(self, double floor) except -1
    cdef double next_threshold(self) except? -1
    @cython.locals(edge=int)
    cpdef int settle(self, double threshold) except -1
    @cython.locals(member=int)
    cdef int examine(self, int edge) except -1
    cdef int enqueue(self, int edge) except -1
    cdef int queue_member(self, int member) except -1
    cpdef double marginal(self, int edge) except? -1
    cpdef double eviction_cost(self, int member) except? -1
    cpdef bint reaches(self, double value) except -1
    cpdef int place_last(self, int edge) except -1
    @cython.locals(edge=int)
    cpdef int swap(self, list entering, int leaving) except -1
    @cython.locals(edge=int)
    cdef int try_evicting(self, int member) except -1
    cdef double gain_bound(self, int edge) noexcept
    @cython.locals(edge=int)
    cdef list ranked(self, list edges)
    cdef double best_total(self, list edges, int first) except? -1
    @cython.locals(edge=int, other=int, index=int, later=int)
    cdef int extend(self, list candidates, double total_bound) except -1
    @cython.locals(edge=int)
    cdef double joint_gain(self) except? -1
    @cython.locals(edge=int, last=int)
    cdef int order_trial(self) except -1
