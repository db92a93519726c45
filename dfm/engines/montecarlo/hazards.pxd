# Cumulative hazards, -log(1 - F), of the standard normal, gamma and beta distributions.
#
# The incomplete gamma and beta functions are summed as their usual series and continued fractions, the
# latter by Lentz's method. An argument outside the domain, or a sum that does not converge, gives NaN.

from libc.math cimport M_PI, M_SQRT1_2, NAN, erfc, exp, fabs, lgamma, log, log1p

cdef enum:
    MOST_TERMS = 100000

cdef inline double _away_from_zero(double x) noexcept nogil:
    return x if fabs(x) > 1e-300 else 1e-300

cdef inline double normal(double z) noexcept nogil:
    cdef double ratio = z
    cdef int n
    if z < 0:
        return -log1p(-erfc(-z * M_SQRT1_2) / 2)
    if z < 30:
        return -log(erfc(z * M_SQRT1_2) / 2)
    for n in range(12, 0, -1):  # Laplace's continued fraction for the hazard rate.
        ratio = z + n / ratio
    return (z * z + log(2 * M_PI)) / 2 + log(ratio)

cdef inline double gamma(double shape, double x) noexcept nogil:
    cdef double front, term, total, upper, lower, base
    cdef int n
    if not (shape > 0 and x > 0):
        return 0 if shape > 0 and x == 0 else NAN
    front = shape * log(x) - x - lgamma(shape)
    if x < shape + 1:
        term = total = 1 / shape
        for n in range(1, MOST_TERMS):
            term *= x / (shape + n)
            total += term
            if term < 1e-17 * total:
                return -log1p(-total * exp(front))
        return NAN
    base = total = upper = x + 1 - shape
    lower = 0
    for n in range(1, MOST_TERMS):
        term = n * (shape - n)
        base += 2
        lower = 1 / _away_from_zero(base + term * lower)
        upper = _away_from_zero(base + term / upper)
        total *= upper * lower
        if fabs(upper * lower - 1) < 1e-15:
            return log(total) - front
    return NAN

cdef inline double _log_beta_below(double a, double b, double x, double rest) noexcept nogil:
    """The logarithm of F, where x is below about the mean. ``rest`` is 1 - x."""
    cdef double total = 1, upper = 1, lower = 0, term, half
    cdef int n
    for n in range(1, MOST_TERMS):
        half = n // 2
        term = -(a + half) * (a + b + half) if n % 2 else half * (b - half)
        term *= x / ((a + n - 1) * (a + n))
        lower = 1 / _away_from_zero(1 + term * lower)
        upper = _away_from_zero(1 + term / upper)
        total *= upper * lower
        if fabs(upper * lower - 1) < 1e-15:
            return a * log(x) + b * log(rest) + lgamma(a + b) - lgamma(a) - lgamma(b) - log(a * total)
    return NAN

cdef inline double beta(double a, double b, double x) noexcept nogil:
    if not (a > 0 and b > 0 and 0 < x < 1):
        return 0 if a > 0 and b > 0 and x == 0 else NAN
    if x < (a + 1) / (a + b + 2):
        return -log1p(-exp(_log_beta_below(a, b, x, 1 - x)))
    return -_log_beta_below(b, a, 1 - x, x)
