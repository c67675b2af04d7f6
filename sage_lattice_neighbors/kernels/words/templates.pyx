r"""
Gram matrices to text and back, in machine words.

A template is the text of a matrix with ``@`` in the place of each entry. The entries go by rows through the square
(``"s"``), its lower triangle (``"l"``) or its upper triangle (``"u"``).
"""

cimport cython
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_DecodeASCII, PyUnicode_KIND, PyUnicode_READ
from libc.stdint cimport int64_t
from libc.stdlib cimport llabs

from sage_lattice_neighbors.kernels.vectors.reduction cimport Basis, square_array
from sage_lattice_neighbors.kernels.words.machine cimport Arena, int128, leftover, overflow, quotient

cdef enum:
    MOST_DIGITS = 18
    LONGEST_ENTRY = 44  # a sign, two words, two slashes and two quotes


cdef inline int64_t gcd(int64_t a, int64_t b) noexcept:
    while b:
        a, b = b, leftover(a, b)
    return llabs(a)


cdef inline int64_t times(int64_t a, int64_t b) except? -1:
    cdef int128 product = <int128>a * b
    if not -(1LL << 62) < product < 1LL << 62:
        overflow()
    return <int64_t>product


cdef inline char* put_digits(char* out, int64_t x) noexcept:
    cdef int64_t rest = x
    while rest >= 10:
        rest, out = rest // 10, out + 1
    cdef char* end = out + 1
    while x >= 10:
        out[0], x, out = c"0" + x % 10, x // 10, out - 1
    out[0] = c"0" + x
    return end


@cython.final
cdef class Template(Arena):
    r"""
    The text of the symmetric matrices of size ``n``.

    With ``by_lines`` the line ends of the template count in reading; otherwise any white space may stand around the
    punctuation. A fraction is written with ``slashes`` slashes, and with ``quotes`` as a string of JSON.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.words.templates import Template
        sage: T = Template("[@;@,@]", 2, "l")
        sage: T.write(np.array([[2, 1], [1, 2]], dtype=np.int64), 1, 2)
        '[1;1/2,1]'
        sage: gram, numerator, denominator, end, is_positive = T.read("[1; 1/2, 1] and more", 0)
        sage: gram.tolist(), numerator, denominator, end, is_positive
        ([[2, 1], [1, 2]], 1, 2, 11, True)
    """

    cdef readonly str text
    cdef readonly list positions
    cdef bytes pattern
    cdef int n, count, slashes, kind
    cdef bint by_lines, quotes
    cdef Basis basis
    cdef int* places
    cdef int* mirrors
    cdef int64_t* numerators
    cdef int64_t* denominators
    cdef char* out
    cdef void* data
    cdef Py_ssize_t at, length

    def __init__(self, str text, int n, str part="s", bint by_lines=False, int slashes=1, bint quotes=False):
        self.text, self.pattern, self.n, self.basis = text, text.encode("ascii"), n, Basis(max(n, 0), False)
        self.by_lines, self.slashes, self.quotes = by_lines, slashes, quotes
        self.positions = [
            i * n + j for i in range(n) for j in range(i if part == "u" else 0, i + 1 if part == "l" else n)
        ]
        self.count = len(self.positions)
        if n < 1 or text.count("@") != self.count or not 1 <= slashes <= 2:
            raise ValueError("the template does not fit the matrix")
        self.places = <int*>self.take(self.count * sizeof(int))
        self.mirrors = <int*>self.take(self.count * sizeof(int))
        self.numerators = <int64_t*>self.take(self.count * 8)
        self.denominators = <int64_t*>self.take(self.count * 8)
        self.out = <char*>self.take(len(text) + <size_t>self.count * LONGEST_ENTRY)
        for k in range(self.count):
            self.places[k] = self.positions[k]
            self.mirrors[k] = self.places[k] if part == "s" else self.places[k] % n * n + self.places[k] // n

    def write(self, const int64_t[:, ::1] gram, int64_t numerator, int64_t denominator):
        """Return the text of ``gram`` times a fraction in lowest terms, or raise ``OverflowError``."""
        if gram.shape[0] != self.n or gram.shape[1] != self.n or denominator < 1:
            raise ValueError("the template does not fit the matrix")
        cdef const int64_t* entries = &gram[0, 0]
        cdef const char* pattern = self.pattern
        cdef char* out = self.out
        cdef int64_t x, common
        cdef int k = 0, _
        cdef bint quoted
        while pattern[0]:
            if pattern[0] == c"@":
                x, k = entries[self.places[k]], k + 1
                common = 1 if denominator == 1 else gcd(x, denominator)
                x = times(quotient(x, common), numerator)
                # Many readers of JSON round an integer past 2^53.
                quoted = self.quotes and (common != denominator or not -100000000000000 < x < 1000000000000000)
                out[0] = c'"'
                out += quoted
                out[0] = c"-"
                out = put_digits(out + (x < 0), llabs(x))
                if common != denominator:
                    for _ in range(self.slashes):
                        out[0], out = c"/", out + 1
                    out = put_digits(out, denominator // common)
                out[0] = c'"'
                out += quoted
            else:
                out[0], out = pattern[0], out + 1
            pattern += 1
        return PyUnicode_DecodeASCII(self.out, out - self.out, NULL)

    cdef inline int peek(self) noexcept:
        return <int>PyUnicode_READ(self.kind, self.data, self.at) if self.at < self.length else 0

    cdef inline bint accept(self, int character) noexcept:
        cdef bint found = self.peek() == character
        self.at += found
        return found

    cdef inline bint skip_blanks(self, bint line_ends) noexcept:
        cdef Py_ssize_t start = self.at
        cdef int character = self.peek()
        while character == c" " or character == c"\t" or line_ends and character == c"\n":
            self.at += 1
            character = self.peek()
        return self.at > start

    cdef inline int64_t digits(self) noexcept:
        """The number that stands here, or -1 if there is none or it is too long."""
        cdef Py_ssize_t start = self.at
        cdef int64_t value = 0
        cdef int character = self.peek()
        while c"0" <= character <= c"9":
            if self.at - start == MOST_DIGITS:
                return -1
            value = 10 * value + character - c"0"
            self.at += 1
            character = self.peek()
        return value if self.at > start else -1

    cdef inline bint entry(self, int k) noexcept:
        cdef bint quoted = self.quotes and self.accept(c'"')
        cdef bint negative = self.accept(c"-")
        cdef int64_t top = self.digits(), bottom = 1
        if self.accept(c"/"):
            self.accept(c"/")
            bottom = self.digits()
        self.numerators[k], self.denominators[k] = -top if negative else top, bottom
        return top >= 0 and bottom > 0 and (not quoted or self.accept(c'"'))

    cdef inline bint matches(self) noexcept:
        cdef const char* pattern = self.pattern
        cdef int k = 0
        cdef char wanted
        while pattern[0]:
            wanted, pattern = pattern[0], pattern + 1
            if wanted == c" ":
                if not self.skip_blanks(not self.by_lines) and self.by_lines:
                    return False
                continue
            if wanted in b"@[],;)}\n":
                self.skip_blanks(not self.by_lines)
            if wanted == c"@":
                if not self.entry(k):
                    return False
                k += 1
            elif not (self.accept(wanted) or wanted == c"\n" and self.at == self.length):
                return False
            elif wanted == c"\n":
                self.skip_blanks(True)
        return True

    def read(self, str text not None, Py_ssize_t start):
        """
        Return the symmetric matrix at ``start`` as a primitive one whose first entry is not negative, the numerator
        and the denominator of its factor, its end, and whether doubles prove it positive definite. Return ``None`` for
        other text, or raise ``OverflowError``.
        """
        self.kind, self.data, self.length = PyUnicode_KIND(text), PyUnicode_DATA(text), len(text)
        self.at = start
        if start < 0 or not self.matches():
            return None
        cdef int k
        cdef int64_t denominator = 1, entry
        for k in range(self.count):
            if self.denominators[k] != 1:
                denominator = times(denominator // gcd(denominator, self.denominators[k]), self.denominators[k])
        for k in range(self.count):
            entry = times(self.numerators[k], quotient(denominator, self.denominators[k]))
            self.basis.gram[self.places[k]] = self.basis.gram[self.mirrors[k]] = entry
        if not (content := self.basis.make_primitive()):
            return None
        return square_array(self.basis.gram, self.n), content, denominator, self.at, self.basis.is_surely_positive()
