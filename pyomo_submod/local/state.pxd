cimport cython


cdef packed struct Row:
    double activity, lower, upper, below, above, toll, settled
    float grain
    int follower


cdef packed struct Column:
    double value, settled, lower, upper, rate
    int home, place
    signed char integer, binary, pull, level, leads, paired
    short pinned


@cython.final
cdef class IndexSet:
    cdef readonly int[::1] members
    cdef int[::1] place
    cdef readonly int count

    cdef inline void put(self, int index, bint present) noexcept nogil


@cython.final
cdef class Position:
    cdef readonly Row[::1] rows
    cdef readonly Column[::1] columns
    cdef readonly int hard_count
    cdef const int[::1] column_start, entry_row, entry_half, pair_start, pair_column
    cdef const int[::1] defining_start, defining_row
    cdef const double[::1] coefficient, pair_cost, defining_coefficient, margin
    cdef int[::1] half_start, raised_count, slot_column, slot_entry, slot_place, entry_slot
    cdef readonly IndexSet broken, costly, raised, unsaved
    cdef readonly double cost, cost_change, penalty_change
    cdef public double best_cost
    cdef readonly double[::1] best
    cdef readonly long long work
    cdef readonly int change_count
    cdef int touch_count
    cdef int[::1] changed, touches_before, touched, waking_first, waking_next
    cdef double[::1] step_taken, value_before, cost_before, penalty_before, activity_before
    cdef bint any_waking

    @cython.locals(column=int)
    cpdef void load(self, const double[::1] point) noexcept
    cpdef void pin(self, int column, double value) noexcept
    cpdef void release(self, int column) noexcept
    cdef inline double price(self, int row, double activity) noexcept nogil
    @cython.locals(unchanged=bint)
    cdef inline bint is_free(self, int column) noexcept nogil
    cdef inline double rate(self, int column) noexcept nogil
    cdef double joint_cost(self, int column, int other) noexcept nogil
    cdef inline int partner(self, int column) noexcept nogil
    cpdef void move(self, int column, double step) noexcept
    cdef void advance(self, int column, double step) noexcept nogil
    cdef void shift(self, int column, double step) noexcept nogil
    cdef inline void wake(self, int column) noexcept nogil
    cdef void follow(self) noexcept nogil
    @cython.locals(push=double)
    cdef double called_for(self, int column) noexcept nogil
    cdef double energy_of(self, int column, double step, double pressure) noexcept nogil
    cpdef void undo(self, int mark) noexcept
    cdef void rewind(self, int mark) noexcept nogil
    cpdef void keep(self) noexcept
    @cython.locals(raised=bint)
    cdef void commit(self) noexcept nogil
    @cython.locals(outside=bint)
    cdef inline void classify(self, int row) noexcept nogil
    cdef void relist(self, int column, bint raised) noexcept nogil
    cdef void save(self) noexcept nogil
