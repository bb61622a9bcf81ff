# Numbers as decimals. A float stands for its shortest repr, which is found here without printing it.
from libc.math cimport INFINITY, fabs, floor, fma, frexp, isfinite, ldexp, rint
from libc.stdint cimport INT64_MAX, int32_t, int64_t
from libc.stdlib cimport free, llabs, malloc

from rdsolve.core.memory cimport data_of, int64s_of

from numpy import empty, int64

cdef enum:
    FORBIDDEN = 1 << 20  # in place of a number of places
    MOST_POWER = 18      # of ten, in 64 bits
    SHORT = 15           # digits: a decimal with no more is the shortest repr of its nearest float

cdef int64_t[MOST_POWER + 1] POWERS
cdef int64_t[MOST_POWER + 1] FACTORS  # the greatest that each power can multiply
cdef double[23] FLOAT_POWERS          # as far as they are exact
POWERS = [pow(int(10), int(k)) for k in range(MOST_POWER + 1)]
FACTORS = [(INT64_MAX - 1) // power for power in POWERS]
FLOAT_POWERS = [float(f"1e{k}") for k in range(23)]


cdef struct Decimal:  # digits / 10**places
    int64_t digits
    int32_t places


cdef bint shortest(double x, Decimal* out) noexcept:
    # The nearest decimal of 15, 16 or else 17 digits that rounds to x > 0. Returns False where in doubt.
    cdef int exponent, places, first
    cdef double whole, rest, carry, reach
    if not 1e-5 <= x < 1e15:
        return False
    if x == floor(x):
        out[0] = Decimal(<int64_t>x, 0)
        return True
    cdef bint is_lopsided = frexp(x, &exponent) == 0.5
    places = max(<int>(SHORT - 1 - 0.30103 * exponent), 0)
    while x * FLOAT_POWERS[places] < FLOAT_POWERS[SHORT - 1]:
        places += 1
    first = places
    for places in range(first, first + 3):
        whole = rint(x * FLOAT_POWERS[places])
        rest = fma(x, FLOAT_POWERS[places], -whole)
        carry = rint(rest)
        rest, reach = fabs(rest - carry), ldexp(FLOAT_POWERS[places], exponent - 54)
        if (is_lopsided and rest) or fabs(rest - reach) < 1e-9 or (rest < reach and rest > 0.5 - 1e-9):
            return False
        if rest < reach:
            out[0] = Decimal(<int64_t>whole + <int64_t>carry, places)
            return True
    return False


cdef inline int64_t floored(int64_t digits, int power) noexcept:
    # The floor of digits / 10**power.
    if power > MOST_POWER:
        return -(digits < 0)
    return digits // POWERS[power] - (digits % POWERS[power] < 0)


cdef class Decimals:
    """Costs, negated if `negate`, and rounded half to even if there is a `precision`.

    They are a contiguous array of float64 or int64, or a list of ints, floats and `Scaled`. Anything
    else, and any number that is no cost, is a ValueError.
    """

    cdef readonly int needed        # the fewest decimals that hold them exactly
    cdef readonly int most          # the most decimals with which they fit in 64 bits
    cdef readonly int float_digits  # 0 if every float is whole, 15 if none is longer than that, or else 17
    cdef Decimal* items
    cdef Py_ssize_t count
    cdef int precision
    cdef bint negate

    def __init__(self, costs, bint negate, precision):
        cdef Py_ssize_t k
        cdef const void* data
        self.count, self.negate, self.most = len(costs), negate, FORBIDDEN
        self.precision = FORBIDDEN if precision is None else precision
        self.items = <Decimal*>malloc((self.count + 1) * sizeof(Decimal))
        if self.items == NULL:
            raise MemoryError
        if type(costs) is list:
            for k in range(self.count):
                self.put_object(k, (<list>costs)[k])
            return
        data = data_of(costs, 8)
        if costs.dtype.kind == "f":
            for k in range(self.count):
                self.put_float(k, (<const double*>data)[k])
        else:
            for k in range(self.count):
                self.put(k, Decimal((<const int64_t*>data)[k], 0))

    def __dealloc__(self):
        free(self.items)

    cdef int put_object(self, Py_ssize_t k, cost) except -1:
        if isinstance(cost, float):
            return self.put_float(k, cost)
        digits, places = (<tuple>cost) if type(cost) is Scaled else (cost, 0)
        if not isinstance(digits, int):
            raise ValueError
        return self.put(k, Decimal(digits, places))

    cdef int put_float(self, Py_ssize_t k, double x) except -1:
        cdef Decimal number = Decimal(0, 0)
        if x == INFINITY or (self.negate and x == -INFINITY):
            self.items[k] = Decimal(0, FORBIDDEN)
            return 0
        if not isfinite(x):
            raise ValueError
        if x and not shortest(fabs(x), &number):
            text, _, exponent = repr(fabs(x)).partition("e")
            whole, _, fraction = text.partition(".")
            number = Decimal(int(whole + fraction), len(fraction) - int(exponent or 0))
        if x < 0:
            number.digits = -number.digits
        self.put(k, number)
        if self.items[k].places > 0 and self.precision == FORBIDDEN:
            is_long = llabs(self.items[k].digits) >= POWERS[SHORT]
            self.float_digits = max(self.float_digits, 17 if is_long else SHORT)
        return 0

    cdef int put(self, Py_ssize_t k, Decimal number) except -1:
        cdef int64_t rest, half
        cdef int power = number.places - self.precision
        if not -INT64_MAX < number.digits < INT64_MAX:
            raise ValueError
        if power > MOST_POWER:
            number = Decimal(0, 0)
        elif power > 0:
            half = POWERS[power] // 2
            rest = (number.digits % POWERS[power] + POWERS[power]) % POWERS[power]
            number = Decimal(floored(number.digits, power), self.precision)
            number.digits += rest > half or (rest == half and number.digits & 1)
        while number.places > 3 and number.digits % 10000 == 0:
            number = Decimal(number.digits // 10000, number.places - 4)
        while number.places > 0 and number.digits % 10 == 0:
            number = Decimal(number.digits // 10, number.places - 1)
        self.needed = max(self.needed, number.places)
        if number.digits:
            power = min(self.most - number.places, MOST_POWER)
            while power > 0 and llabs(number.digits) > FACTORS[power]:
                power -= 1
            self.most = number.places + power
        self.items[k] = Decimal(-number.digits if self.negate else number.digits, number.places)
        return 0

    def at(self, int decimals):
        """The stored costs, rounded down to so many decimals, which are no more than `most`."""
        cdef Py_ssize_t k
        cdef Decimal number
        if decimals > self.most:
            raise ValueError(f"the costs do not fit with {decimals} decimals")
        array = empty(self.count, int64)
        cdef int64_t* stored = int64s_of(array)
        for k in range(self.count):
            number = self.items[k]
            if number.places == FORBIDDEN:
                stored[k] = INT64_MAX
            elif number.places > decimals:
                stored[k] = floored(number.digits, number.places - decimals)
            else:
                stored[k] = number.digits and number.digits * POWERS[decimals - number.places]
        return array


class Scaled(tuple):
    """(digits, places), which stands for digits / 10**places."""
