# The tokeniser that every reader shares.
#
# A token is a pair of offsets into the file's bytes, and numbers are converted in place, exactly, without
# passing through floating point. Lines are counted only when a message needs one.
cimport cython
from cpython.conversion cimport PyOS_string_to_double
from libc.stdint cimport INT64_MAX, int64_t, uint64_t
from libc.string cimport memcmp, memset

from rdsolve.core.errors import FormatError
from rdsolve.core.limits import refusal

cdef enum Scan:  # what a token is, as a number
    EXACT
    CUT       # it has more decimals than were asked for
    HUGE      # its magnitude is TOP or more; the value is +-TOP
    INFINITE  # the value is +-TOP
    NO_NUMBER

cdef enum:
    LETTER, BLANK, NEWLINE, BRACKET, QUOTE, STOP

cdef enum:
    MAX_EXPONENT = 1000000000  # larger ones are cut to this: the number is huge, or zero, all the same


cdef inline bint is_digit(unsigned char byte) noexcept:
    return c"0" <= byte <= c"9"


@cython.final
cdef class Tokens:
    """Splits `text` at blanks; in `relaxed_json` also at commas, colons, brackets and quotes."""

    cdef readonly bytes data
    cdef readonly str label
    cdef readonly object limits
    cdef const unsigned char* text     # ends with its only NUL
    cdef public Py_ssize_t position    # where the search for the next token begins
    cdef readonly Py_ssize_t start     # the current token is text[start:end], without its quotes
    cdef Py_ssize_t end
    cdef readonly bint quoted
    cdef public bint within_line       # whether a line's end stops the search for a token
    cdef unsigned char kinds[256]      # the part that each byte plays
    cdef unsigned char comment         # the first character of a comment line, or 0
    cdef int64_t depth, max_depth      # of open brackets

    # How cost() reads a number.
    cdef int decimals
    cdef bint maximize, any_sign
    cdef object bound                  # costs from this one up are forbidden; None if only "inf" is
    cdef int64_t top                   # the same, cut to TOP
    cdef readonly Py_ssize_t first_cut  # where the first cost with too many decimals stands, or -1

    def __init__(self, text, limits, bytes comment=b"#", bint relaxed_json=False):
        cdef unsigned char byte
        self.data = text.data
        self.label = text.label
        self.limits = limits
        self.max_depth = limits.nesting
        self.comment = comment[0]
        memset(self.kinds, LETTER, 256)
        for byte in b" \t\f\v\x1a,:" if relaxed_json else b" \t\f\v\x1a":
            self.kinds[byte] = BLANK
        if relaxed_json:
            for byte in b"[]{}":
                self.kinds[byte] = BRACKET
            self.kinds[c'"'] = QUOTE
        elif b"\xc2" in self.data:
            self.data = self.data.replace("\N{NO-BREAK SPACE}".encode(), b" ")
        self.kinds[c"\n"] = NEWLINE
        self.kinds[0] = STOP
        self.text = self.data
        self.top = INT64_MAX
        self.first_cut = -1

    def forbid_from(self, bound):
        """Have cost() read whole costs that are not negative, and forbid those of `bound` or more."""
        self.bound = bound
        self.top = INT64_MAX if bound is None else min(bound, INT64_MAX)

    def use_decimals(self, int decimals, bint maximize):
        """Have cost() read costs of either sign in units of ``10**-decimals``, negated to `maximize`."""
        self.decimals = decimals
        self.maximize = maximize
        self.any_sign = True

    cpdef int peek(self) noexcept:
        """The next token's first byte; 0 if there is none."""
        cdef const unsigned char* text = self.text
        cdef Py_ssize_t at = self.position
        cdef bint line_start = at == 0
        cdef unsigned char kind
        while True:
            kind = self.kinds[text[at]]
            if kind == BLANK:
                at += 1
            elif kind == NEWLINE and not self.within_line:
                at += 1
                line_start = True
            elif line_start and text[at] == self.comment:
                while text[at] and text[at] != c"\n":
                    at += 1
            else:
                self.position = at
                return 0 if kind == NEWLINE else text[at]

    cpdef bint advance(self) except -1:
        """Make the next token current. False if there is none."""
        cdef const unsigned char* text = self.text
        cdef int first = self.peek()
        cdef Py_ssize_t at = self.position
        self.start = self.end = at
        self.quoted = self.kinds[first] == QUOTE
        if not first:
            return False
        at += 1
        if self.quoted:
            self.start = at
            while text[at] != c'"':
                if text[at] == c"\\":
                    at += 1
                if not text[at] or text[at] == c"\n":
                    raise self.error("found the end of the line, expected a closing quote")
                at += 1
        elif self.kinds[first] == LETTER:
            while self.kinds[text[at]] == LETTER:
                at += 1
        self.end = at
        self.position = at + self.quoted
        return True

    cpdef bint accept(self, bytes word) except -1:
        """Take the next token if it is `word`. A tag may have its colon within its quotes."""
        cdef Py_ssize_t position = self.position, length
        if self.advance():
            length = self.end - self.start - (self.quoted and self.text[self.end - 1] == c":")
            if length == len(word) and memcmp(self.text + self.start, <const char*>word, length) == 0:
                return True
        self.position = position
        return False

    cpdef str current(self):
        cdef str word = (<const char*>self.text)[self.start:self.end].decode("utf-8")
        if self.quoted and "\\" in word:
            import json
            try:
                return json.loads(f'"{word}"', strict=False)
            except ValueError:
                pass  # not JSON's escapes: the backslashes are part of the name
        return word

    cpdef bint at_number(self) except -1:
        """Whether the next token is a finite number."""
        cdef Py_ssize_t position = self.position
        cdef int64_t ignored
        self.advance()
        self.position = position
        return self.scan(0, &ignored) < INFINITE

    cpdef bint at_bracket(self) noexcept:
        """Whether a list or an object opens next."""
        return self.peek() | 32 == c"{"

    cpdef int open(self, str what) except -1:
        if not self.advance() or self.quoted or self.text[self.start] | 32 != c"{":
            self.fail(f"a bracket that opens {what}")
        self.depth += 1
        if self.depth > self.max_depth:
            self.within_limit("nesting", self.depth, "nested brackets")
        return 0

    cpdef bint closes(self) except -1:
        """Take a closing bracket, if one comes next."""
        if self.peek() | 32 != c"}":
            return False
        self.depth -= 1
        return self.advance()

    cpdef int close(self, str what) except -1:
        if not self.closes():
            self.refuse_next(f"a bracket that closes {what}")
        return 0

    cpdef str word(self, str what):
        if not self.advance() or (not self.quoted and self.kinds[self.text[self.start]] == BRACKET):
            self.fail(what)
        return self.current()

    cpdef bint next_line(self) except -1:
        """Require the current line to be over, and keep to the next that has a token. False if none has."""
        if self.within_line and self.advance():
            self.fail("the end of the line")
        self.within_line = False
        self.within_line = self.peek() != 0
        return self.within_line

    cpdef void skip_line(self) noexcept:
        while self.text[self.position] and self.text[self.position] != c"\n":
            self.position += 1

    def finish(self, str after):
        """Require the file to be over."""
        self.within_line = False
        if self.advance():
            self.fail(f"the end of the file after {after}")

    cdef Scan scan(self, int decimals, int64_t* value) noexcept:
        """Read the current token in units of ``10**-decimals``, cutting further decimals off."""
        cdef const unsigned char* at = self.text + self.start
        cdef const unsigned char* end = self.text + self.end
        cdef const unsigned char* digits
        cdef const unsigned char* digits_end
        cdef bint negative = at < end and at[0] == c"-", exponent_negative
        cdef int64_t places = 0, exponent = 0
        cdef uint64_t total = 0
        cdef Scan outcome = EXACT
        if negative or (at < end and at[0] == c"+"):
            at += 1
        digits = at
        while at < end and is_digit(at[0]):
            at += 1
        places = at - digits
        if at < end and at[0] == c".":
            at += 1
            while at < end and is_digit(at[0]):
                at += 1
        digits_end = at
        value[0] = -INT64_MAX if negative else INT64_MAX
        if not places and at - digits < 2:
            return INFINITE if names_infinity(digits, end - digits) else NO_NUMBER
        if end - at > 1 and at[0] | 32 == c"e":
            exponent_negative = at[1] == c"-"
            at += 2 if end - at > 2 and (exponent_negative or at[1] == c"+") else 1
            while at < end and is_digit(at[0]):
                exponent = min(exponent * 10 + at[0] - c"0", MAX_EXPONENT)
                at += 1
            places += -exponent if exponent_negative else exponent
        if at != end:
            return NO_NUMBER
        places += decimals  # how many digits stand before the point, once scaled
        while digits < digits_end or (places > 0 and total):
            if digits < digits_end and digits[0] == c".":
                digits += 1
                continue
            if places > 0:
                if total > <uint64_t>INT64_MAX // 10:
                    return HUGE
                total = total * 10 + (digits[0] - c"0" if digits < digits_end else 0)
            elif digits[0] != c"0":
                outcome = CUT
            places -= 1
            digits += digits < digits_end
        if total >= <uint64_t>INT64_MAX:
            return HUGE
        value[0] = -<int64_t>total if negative else <int64_t>total
        return outcome

    cdef int64_t whole(self, str what, int64_t low, int64_t high) except? -1:
        """The current token as a whole number."""
        cdef int64_t value
        cdef Scan outcome = self.scan(0, &value)
        if outcome == EXACT and low <= value <= high:
            return value
        if high < INT64_MAX:
            self.fail(f"{what}, from {low} to {high}" if low <= high else f"{what}, but there is none")
        if outcome == HUGE:
            self.fail(f"{what} that fits in 64 bits")
        self.fail(f"{what}, a whole number" + (f" of at least {low}" if low > -INT64_MAX else ""))

    cpdef int64_t integer(self, str what, int64_t low, int64_t high) except? -1:
        cdef int64_t value
        if plain_integer(self, &value) and low <= value <= high:
            return value
        return self.whole(what, low, high)

    cpdef int64_t count(self, str what) except -1:
        return self.integer(what, 0, INT64_MAX)

    def big_integer(self, str what):
        """A whole number that is not negative, and that may need more than 64 bits."""
        cdef int64_t value
        self.advance()
        cdef Scan outcome = self.scan(0, &value)
        if outcome == INFINITE and value > 0:
            return None
        if outcome != HUGE or value < 0:
            return self.whole(what, 0, INT64_MAX)
        number = self.decimal()
        if number.adjusted() > 400:
            self.fail(f"{what} of at most 400 digits")
        return int(number)

    def decimal(self):
        """The current token, which is a finite number, as a Decimal."""
        from decimal import Decimal, InvalidOperation
        try:
            return Decimal(self.current())
        except InvalidOperation:
            self.fail("a number with a smaller exponent")

    cpdef int64_t cost(self) except? -1:
        """A stored cost: TOP if it is forbidden."""
        cdef int64_t value
        cdef Scan outcome = EXACT
        if not plain_integer(self, &value) or self.decimals:
            outcome = self.scan(self.decimals, &value)
        if self.maximize and outcome != NO_NUMBER:
            value = -value
        if outcome == CUT and self.any_sign:
            if self.first_cut < 0:
                self.first_cut = self.start
            return value
        if outcome == NO_NUMBER or outcome == CUT or (value < 0 and not self.any_sign):
            self.fail("a cost" if self.any_sign else "a cost, a whole number of at least 0")
        if outcome == HUGE and (self.bound is None or self.decimal() < self.bound):
            scale = f" with {self.decimals} decimals" if self.decimals else ""
            self.fail(f"a cost that fits in 64 bits{scale}")
        if outcome == INFINITE:
            # When maximising, files mark a forbidden tuple with either sign.
            if value < 0 and not self.maximize:
                self.fail("a finite cost, or inf")
            return INT64_MAX
        return INT64_MAX if value >= self.top else value

    cdef double real(self, str what) except? -1:
        cdef int64_t ignored
        cdef char* end
        self.advance()
        if self.scan(0, &ignored) == NO_NUMBER:
            self.fail(what)
        return PyOS_string_to_double(<const char*>self.text + self.start, &end, NULL)

    def line(self, Py_ssize_t at=-1):
        """The line of the byte `at`, by default that of the current token."""
        if at < 0:
            at = self.start
        if not self.text[at]:
            at = len(self.data.rstrip())
        return self.data.count(b"\n", 0, at) + 1

    def error(self, str cause, Py_ssize_t at=-1):
        return FormatError(cause, self.label, self.line(at))

    def refuse_next(self, str expected):
        self.advance()
        self.fail(expected)

    cpdef int fail(self, str expected) except -1:
        """Refuse the current token."""
        if self.start == self.end and not self.quoted:
            found = "the end of the line" if self.text[self.start] else "the end of the file"
        else:
            word = self.current()
            found = repr(word if len(word) <= 40 else word[:40] + "...")
            if word.replace(",", "", 1).lstrip("+-").isdigit() and "," in word:
                expected += " (write decimals with a point, and no separator of thousands)"
            elif self.start > 1 and self.text[self.start - 1] == c"," and is_digit(self.text[self.start - 2]):
                expected += " (commas separate numbers here: write decimals with a point)"
        raise self.error(f"found {found}, expected {expected}")

    def within_limit(self, str name, amount, str what):
        """Refuse an `amount` of `what` that is past the limit called `name`."""
        if amount > getattr(self.limits, name):
            shown = f"{amount:,}" if amount < INT64_MAX else f"at least {INT64_MAX:,}"
            raise self.error(refusal(self.limits, name, f"{shown} {what}"))
        return amount


cdef inline bint plain_integer(Tokens tokens, int64_t* value) except -1:
    """Advance, and tell whether the token is a few digits and nothing else, as nearly all are."""
    cdef const unsigned char* text = tokens.text
    cdef Py_ssize_t start = tokens.position, at
    cdef int64_t total = 0
    while tokens.kinds[text[start]] == BLANK or (text[start] == c"\n" and not tokens.within_line):
        start += 1
    at = start
    while is_digit(text[at]) and at - start < 18:
        total = total * 10 + (text[at] - c"0")
        at += 1
    if at == start or tokens.kinds[text[at]] == LETTER:
        tokens.advance()
        return False
    tokens.start = start
    tokens.position = tokens.end = at
    tokens.quoted = False
    value[0] = total
    return True


cdef bint names_infinity(const unsigned char* word, Py_ssize_t length) noexcept:
    cdef const char* infinity = b"infinity"
    cdef Py_ssize_t i
    if length != 3 and length != 8:
        return False
    for i in range(length):
        if word[i] | 32 != infinity[i]:
            return False
    return True
