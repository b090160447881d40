cimport cython


@cython.locals(
    start="const int[::1]", neighbour="const int[::1]", weight="const double[::1]",
    place=int, item=int, best=int, head=int, hardest=double, pull=double,
)
cpdef void merge_neighbours(
    graph, const int[::1] order, const int[::1] label, double[::1] size, double largest,
    int[::1] leader,
) except *

@cython.locals(
    start="const int[::1]", index="const int[::1]", weight="const double[::1]",
    new_weight="double[::1]", new_index="int[::1]", new_start="int[::1]", entry_of="int[::1]",
    place=int, count=int,
)
cpdef int add_up_lines(
    matrix, const int[::1] lines, const int[::1] line_into, const int[::1] index_into, merged,
    double[::1] diagonal,
) except -1
