cpdef void first_fit(
    const int[::1] column_start,
    const int[::1] entry_row,
    const double[::1] coefficient,
    const int[::1] order,
    double[::1] room,
    unsigned char[::1] chosen,
) noexcept
