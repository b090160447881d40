cimport cython


cdef packed struct Row:
    double activity, lower, upper, below, above, fixed_penalty, committed
    float tight_slack
    int dependent


cdef packed struct Column:
    double value, committed, lower, upper, gradient
    int assignment_row, capacity_row
    signed char integer, binary, sense, level, has_dependents, in_product
    short fixed


@cython.final
cdef class IndexSet:
    cdef readonly int[::1] members
    cdef int[::1] position
    cdef readonly int count

    cdef inline void put(self, int index, bint present) noexcept nogil


@cython.final
cdef class WalkState:
    cdef readonly Row[::1] rows
    cdef readonly Column[::1] columns
    cdef readonly int hard_count
    cdef const int[::1] decisions, column_start, entry_row, entry_group, group_start
    cdef const int[::1] pair_start, pair_column, defining_start, defining_row
    cdef const double[::1] coefficient, pair_cost, defining_coefficient, margin
    cdef int[::1] active_count, slot_column, slot_entry, slot_capacity_row, entry_slot
    cdef readonly IndexSet violated, violated_soft, active, unsaved
    cdef readonly double cost, cost_change, violation_change
    cdef public double best_cost, penalty_weight
    cdef readonly double[::1] best
    cdef readonly long long work
    cdef readonly int change_count
    cdef int touch_count, vacated, entered
    cdef int[::1] changed, touches_before, touched, stale_first, stale_next
    cdef double[::1] step_taken, value_before, cost_before, violation_before, activity_before
    cdef bint any_stale

    cpdef void change(self, int column, double step) noexcept nogil
    cpdef double delta(self) noexcept nogil
    cdef double delta_of(self, int column, double step) noexcept nogil
    cpdef void undo(self, int mark) noexcept nogil
    @cython.locals(active=bint)
    cpdef void commit(self) noexcept nogil

    @cython.locals(column=int)
    cpdef void load(self, const double[::1] point) noexcept
    cpdef void fix(self, int column, double value) noexcept
    cpdef void release(self, int column) noexcept

    @cython.locals(unchanged=bint)
    cdef inline bint is_free(self, int column) noexcept nogil
    cdef inline double room(self, int column, double direction) noexcept nogil
    cdef inline double row_cost(self, int row, double activity) noexcept nogil
    cdef int slot_at(self, int assignment_row, int capacity_row) noexcept nogil
    cdef inline int displaced_by(self, int column) noexcept nogil
    cdef inline double gradient(self, int column) noexcept nogil
    cdef double joint_cost(self, int column, int other) noexcept nogil

    cdef void apply(self, int column, double step) noexcept nogil
    cdef void shift(self, int column, double step) noexcept nogil
    cdef inline void mark_stale(self, int column) noexcept nogil
    cdef void update_dependents(self) noexcept nogil
    @cython.locals(push=double)
    cdef double implied_value(self, int column) noexcept nogil
    @cython.locals(outside=bint)
    cdef inline void classify(self, int row) noexcept nogil
    cdef void regroup(self, int column, bint active) noexcept nogil
    cdef void save(self) noexcept nogil
