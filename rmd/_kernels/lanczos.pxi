# Twins of _paper/lanczos.py and _paper/trajectory.py, for real signals.

cdef double ROUNDING = 1e-14


def down_the_diagonals(const double[:] first, const double[:, ::1] head, const double[:, ::1] tail):
    cdef Index size = len(first), channel, i, j
    cdef double dropped, added
    result = np.empty((size, size))
    cdef double[:, ::1] gram = result
    gram[0] = first
    for i in range(size - 1):
        for j in range(i + 1):
            gram[i + 1, j] = 0
        for j in range(i, size - 1):
            gram[i + 1, j + 1] = gram[i, j]
        for channel in range(len(head)):
            dropped, added = head[channel, i], tail[channel, i]
            for j in range(i, size - 1):
                gram[i + 1, j + 1] += added * tail[channel, j] - dropped * head[channel, j]
    return result


def extend(
    double[:, ::1] rows, double[:, ::1] found, product, const double[:, :] factor,
    Index row, Index stop, double top,
):
    cdef Index size = rows.shape[1], order = len(factor) - 1, i, k
    vector = np.empty(size)
    cdef double[::1] w = vector
    cdef const double[:] given
    cdef double along, before, length
    # Row i of U and of Uᵀ, each over its diagonal entry. `order` is at most 2.
    cdef double[:, ::1] ratios = np.zeros((5, size))
    for i in range(size):
        ratios[0, i] = 1 / factor[order, i]
        for k in range(1, min(order, size - 1 - i) + 1):
            ratios[k, i] = factor[order - k, i + k] * ratios[0, i]
        for k in range(1, min(order, i) + 1):
            ratios[2 + k, i] = factor[order - k, i] * ratios[0, i]
    while row < stop:
        along = before = 0
        for i in reversed(range(size)):
            along, before = (
                rows[row, i] * ratios[0, i] - ratios[2, i] * before - ratios[1, i] * along, along
            )
            w[i] = along
        given = product(vector)
        along = before = 0
        for i in range(size):
            along, before = (
                given[i] * ratios[0, i] - ratios[4, i] * before - ratios[3, i] * along, along
            )
            w[i] = along
        along = found[0, row] = dot(&rows[row, 0], &w[0], size)
        add_multiple(&w[0], -along, &rows[row, 0], size)
        if row:
            add_multiple(&w[0], -found[1, row - 1], &rows[row - 1, 0], size)
        for k in range(row + 1):
            add_multiple(&w[0], -dot(&rows[k, 0], &w[0], size), &rows[k, 0], size)
        length = found[1, row] = sqrt(dot(&w[0], &w[0], size))
        top, row = max(top, along), row + 1
        if length <= ROUNDING * top:
            return row, top, True
        for i in range(size):
            rows[row, i] = w[i] * (1 / length)
    return row, top, False
