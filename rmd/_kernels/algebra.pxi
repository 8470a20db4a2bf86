# What the other kernels share. Matrices are dense, small and stored by rows.

from libc.math cimport INFINITY, M_PI, cos, exp, fabs, log, sin, sqrt

import numpy as np

ctypedef Py_ssize_t Index


cdef inline double clip(double x, double low, double high) noexcept:
    return min(max(x, low), high)


cdef inline double dot(const double* a, const double* b, Index n) noexcept:
    # Eight sums, since a compiler may not reorder a single one to use vector instructions.
    cdef double[8] sums = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef Index i, k
    for i in range(n // 8):
        for k in range(8):
            sums[k] += a[8 * i + k] * b[8 * i + k]
    for i in range(n - n % 8, n):
        sums[0] += a[i] * b[i]
    return (sums[0] + sums[4] + sums[2] + sums[6]) + (sums[1] + sums[5] + sums[3] + sums[7])


cdef inline void add_multiple(double* y, double a, const double* x, Index n) noexcept:
    cdef Index i
    for i in range(n):
        y[i] += a * x[i]


cdef void factorise(double* matrix, Index n) noexcept:
    """Cholesky's L in place of the lower triangle, with the reciprocals on its diagonal."""
    cdef Index i, j
    cdef double* row
    for i in range(n):
        row = matrix + i * n
        for j in range(i):
            row[j] = (row[j] - dot(row, matrix + j * n, j)) * matrix[j * n + j]
        row[i] = 1 / sqrt(max(row[i] - dot(row, row, i), 1e-16 * row[i], 1e-300))


cdef void substitute(const double* factor, double* x, Index n) noexcept:
    """Solve L Lᵀ y = x in place."""
    cdef Index i
    for i in range(n):
        x[i] = (x[i] - dot(factor + i * n, x, i)) * factor[i * n + i]
    for i in reversed(range(n)):
        x[i] *= factor[i * n + i]
        add_multiple(x, -x[i], factor + i * n, i)


cdef struct LogSum:
    # A sum of logarithms, most of which is kept as a product: that is far cheaper.
    double total
    double product


cdef inline void add_log(LogSum* logs, double x) noexcept:
    if 1e-100 < x < 1e100 and 1e-100 < logs.product < 1e100:
        logs.product *= x
    else:
        logs.total += log(logs.product) + log(x)
        logs.product = 1


cdef inline double value_of(LogSum* logs) noexcept:
    return logs.total + log(logs.product)
