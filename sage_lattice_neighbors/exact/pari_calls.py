r"""
The one module that talks to PARI.

PARI's vectors are columns and ours are rows; every function here takes and returns rows. PARI is not thread-safe, so
nothing here may run in a worker.
"""

from __future__ import annotations

import re
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial, wraps
from numbers import Integral
from typing import Any, ParamSpec, TypeVar

import numpy as np
from cypari2.gen import Gen
from cypari2.handle_error import PariError
from sage.libs.pari import pari
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RealField

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.support.aliases import PariObject, Rational
from sage_lattice_neighbors.support.children import with_pari

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")
_PROVED_CLASS_NUMBERS = 2 * 10**10  # PARI's manual states that qfbclassno is unconditionally correct below this size
_MOST_BITS_OF_A_SHORT_CALL, _LARGEST_NUMBER_OF_A_SHORT_CALL = 20_000, 10**6
# cypari2 says this when it takes back the stack of an interrupted call.
_NOTHING_LEAKED = ("ignore", re.compile("cypari2 leaked"), RuntimeWarning, None, 0)


class PastPariError(ValueError):
    r"""
    A lattice is past what ``qfauto`` and ``qfisom`` can take.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: pari_calls.automorphisms([arrays.from_sage(matrix([[2^40]]))])
        Traceback (most recent call last):
        ...
        PastPariError: PARI's qfauto cannot take entries this large
    """


def _is_large(argument: Any) -> bool:
    if isinstance(argument, np.ndarray):
        return argument.size * arrays.size(argument).bit_length() > _MOST_BITS_OF_A_SHORT_CALL
    return isinstance(argument, Integral) and abs(int(argument)) > _LARGEST_NUMBER_OF_A_SHORT_CALL


@contextmanager
def random_state_kept() -> Iterator[None]:
    r"""
    Give PARI its random state back at the end of a block in which it factors or searches.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import pari_calls
        sage: before = pari.getrand()
        sage: with pari_calls.random_state_kept():
        ....:     _ = pari.random()
        sage: pari.getrand() == before
        True
    """
    state = int(pari.getrand())
    try:
        yield
    finally:
        pari.setrand(state)


def _run(call: Any, *arguments: Any, **options: Any) -> Any:
    filters: Any = warnings.filters  # `catch_warnings` would make Python forget which warnings it has shown
    try:
        filters.insert(0, _NOTHING_LEAKED)
        return call.__wrapped__(*arguments, **options)
    except KeyboardInterrupt as interrupt:
        traceback.clear_frames(interrupt.__traceback__)
        pari([0])  # freeing it takes back what the call has left on PARI's stack
        with suppress(PariError):
            pari(1) / 0  # only an error resets PARI's parser and evaluator, which the jump may have left halfway
        raise
    finally:
        filters.remove(_NOTHING_LEAKED)


def _calls_pari(function: Callable[_Arguments, _Value], is_long: bool = False) -> Callable[_Arguments, _Value]:
    """Let ``function`` run where PARI is at home and can be stopped. Its time is short, unless its input is large."""

    @wraps(function)
    def call(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Value:
        run = partial(_run, **options) if options else _run
        return with_pari(run, call, *arguments, is_long=is_long or _is_large(arguments[0]))

    return call


def _keeps_pari_long(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """The same for a search, which may be long on any input."""
    return _calls_pari(function, True)


def _matrix(array: np.ndarray) -> PariObject:
    return pari(arrays.to_sage(array))  # far sooner than cypari2 converts a list


def _array(matrix: PariObject) -> np.ndarray:
    """The columns of a PARI matrix, as rows."""
    return arrays.integers([[int(x) for x in column] for column in matrix])


@cache
def _function(code: str) -> PariObject:
    return pari(code)


def as_rows(value: Any) -> Any:
    r"""
    Return a PARI matrix or vector as lists of Sage numbers, and anything else unchanged.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import pari_calls
        sage: pari_calls.as_rows(pari("[1, 2; 3, 1/2]"))
        [[1, 2], [3, 1/2]]
    """
    if not isinstance(value, Gen):
        return value
    if value.type() == "t_MAT":
        return [as_rows(row) for row in value.mattranspose()]
    if value.type() in ("t_VEC", "t_COL", "t_VECSMALL"):
        return [as_rows(entry) for entry in value]
    if value.type() == "t_REAL":  # a double would round it
        return RealField(max(int(value.bitprecision()), 53))(value) if value else 0.0
    return QQ(value) if value.type() in ("t_INT", "t_FRAC") else value


@_calls_pari
def signature(gram: np.ndarray) -> tuple[int, int]:
    r"""
    Return the numbers of positive and of negative eigenvalues.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: pari_calls.signature(arrays.from_sage(matrix([[0, 1], [1, 0]])))
        (1, 1)
    """
    positive, negative = _matrix(gram).qfsign()
    return int(positive), int(negative)


@_calls_pari
def determinant(matrix: np.ndarray) -> int:
    r"""
    Return the determinant.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: pari_calls.determinant(arrays.from_sage(matrix([[2, 1], [1, 2]])))
        3
    """
    return int(_matrix(matrix).matdet())


@_calls_pari
def inverse(matrix: np.ndarray) -> tuple[np.ndarray, int]:
    r"""
    Return the inverse as an integral matrix and its least denominator.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: A, d = pari_calls.inverse(arrays.from_sage(matrix([[2, 1], [0, 2]])))
        sage: A.tolist(), d
        ([[2, -1], [0, 2]], 4)
    """
    if len(matrix) and not _is_large(matrix):  # FLINT cancels no fractions on the way, but cannot be stopped safely
        adjugate, determinant = arrays.to_sage(matrix)._invert_flint()
        common = adjugate.gcd().gcd(determinant) * determinant.sign()
        return arrays.integers(arrays.from_sage(adjugate).astype(object) // int(common)), int(determinant // common)
    scaled, denominator = _function("M -> my(A = M^-1, d = denominator(A)); [d * A~, d]")(_matrix(matrix))
    return _array(scaled), int(denominator)


@_calls_pari
def lll_transformation(gram: np.ndarray) -> np.ndarray:
    r"""
    Return ``U`` such that ``U G U^T`` is LLL-reduced, for positive definite ``G`` of any size.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: G = arrays.from_sage(matrix([[5, 3], [3, 2]]))
        sage: arrays.restricted(G, pari_calls.lll_transformation(G)).tolist()
        [[1, 0], [0, 1]]
    """
    return _array(_matrix(gram).qflllgram())


@_calls_pari
def reduced_span(rows: np.ndarray) -> np.ndarray:
    r"""
    Return a reduced basis of the span of ``rows``, which may be dependent and of any size.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: abs(pari_calls.reduced_span(arrays.from_sage(matrix([[6, 0], [10, 0]])))).tolist()
        [[2, 0]]
    """
    return _array(_function("M -> M * qflll(M, 1)")(_matrix(rows.T))).reshape(-1, rows.shape[1])


@_calls_pari
def left_inverse(rows: np.ndarray) -> tuple[list[int], np.ndarray, int]:
    r"""
    Return columns on which independent ``rows`` are regular, and the inverse there with its denominator.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: columns, A, d = pari_calls.left_inverse(arrays.from_sage(matrix([[0, 3]])))
        sage: columns, A.tolist(), d
        ([1], [[1]], 3)
    """
    columns = [int(j) - 1 for j in _matrix(rows).matindexrank()[1]]
    return columns, *inverse(rows[:, columns])


@_calls_pari
def hermite_form(rows: np.ndarray) -> np.ndarray:
    r"""
    Return the Hermite basis of the span of ``rows``: each row ends later than the one before.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: pari_calls.hermite_form(arrays.from_sage(matrix([[2, 0], [0, 2], [1, 1]]))).tolist()
        [[2, 0], [1, 1]]
    """
    return _array(_matrix(rows.T).mathnf()).reshape(-1, rows.shape[1])


@_calls_pari
def flag_basis(rows: np.ndarray) -> tuple[np.ndarray, int]:
    r"""
    Return a unimodular matrix whose first rows span the saturation of ``rows``, and their number.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: U, k = pari_calls.flag_basis(arrays.from_sage(matrix([[4, 6]])))
        sage: abs(U[:k]).tolist()
        [[2, 3]]
    """
    hermite, transformation = _matrix(rows).mathnf(4)
    return _array((transformation**-1).mattranspose())[::-1].copy(), len(hermite)


@_calls_pari
def kernel_mod(matrix: np.ndarray, modulus: int) -> np.ndarray:
    r"""
    Return a basis of the lattice of all ``x`` with ``x * matrix`` divisible by ``modulus``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: pari_calls.kernel_mod(arrays.from_sage(matrix([[1], [1]])), 2).tolist()
        [[2, 0], [1, 1]]
    """
    kernel = _function("(M, m) -> my(K = matkermod(M, m)); if (#K, mathnfmodid(K, m), m * matid(#M))")
    return _array(kernel(_matrix(matrix.T), modulus))


@_calls_pari
def quotient_group(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    r"""
    Return ``C`` and ``m`` such that ``x -> x C % m`` maps onto a product of cyclic groups, with the kernel ``rows``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: pari_calls.quotient_group(arrays.integers([[2r, 0r], [0r, 3r]]))[1].tolist()
        [6]
    """
    left, _, smith = _matrix(rows.T).matsnf(1)
    moduli = [int(smith[i, i]) for i in range(len(rows)) if i == 0 or smith[i, i] > 1]
    return _array(left)[:, : len(moduli)], arrays.integers(moduli)


@_calls_pari
def gram_schmidt(gram: np.ndarray) -> tuple[list[list[Rational]], list[Rational]]:
    r"""
    Return the exact Gram-Schmidt coefficients, as the rows of a triangle, and the Gram-Schmidt norms.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: pari_calls.gram_schmidt(arrays.from_sage(matrix([[2, 1], [1, 2]])))
        ([[], [1/2]], [2, 3/2])
    """
    columns = [[QQ(column[j]) for j in range(i + 1)] for i, column in enumerate(_matrix(gram).qfgaussred())]
    return [column[:-1] for column in columns], [column[-1] for column in columns]


@_calls_pari
def independent_rows(rows: np.ndarray) -> list[int]:
    r"""
    Return the numbers of rows that are proved independent modulo a prime. Nearly always they are as many as the rank.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: pari_calls.independent_rows(arrays.from_sage(matrix([[1, 2], [2, 4], [0, 1]])))
        [0, 2]
    """
    prime = (1 << 31) - 1
    residues = _matrix(arrays.integers(rows.T % prime))
    return [int(j) - 1 for j in _function("(M, p) -> matindexrank(M * Mod(1, p))[2]")(residues, prime)]


@_calls_pari
def row_basis(rows: np.ndarray) -> list[int]:
    r"""
    Return the numbers of rows that are a basis of the rational span of all.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: pari_calls.row_basis(arrays.from_sage(matrix([[0, 0], [2, 4]])))
        [1]
    """
    return [int(j) - 1 for j in _matrix(rows).matindexrank()[0]] if rows.size else []


@_calls_pari
def rank(rows: np.ndarray) -> int:
    r"""
    Return the rank.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: pari_calls.rank(arrays.from_sage(matrix([[1, 2], [2, 4]])))
        1
    """
    return int(_matrix(rows).matrank()) if rows.size else 0


@_calls_pari
def integer_kernel(equations: np.ndarray) -> np.ndarray:
    r"""
    Return a basis of the integral vectors on which all rows, taken as linear forms, vanish.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: abs(pari_calls.integer_kernel(arrays.from_sage(matrix([[2, 4]])))).tolist()
        [[2, 1]]
    """
    return _array(_matrix(equations).matkerint()).reshape(-1, equations.shape[1])


def fits(*forms: np.ndarray) -> bool:
    r"""
    Return whether the entries are small enough for ``qfauto`` and ``qfisom``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: pari_calls.fits(arrays.from_sage(matrix([[2^40]])))
        False
    """
    return max(map(arrays.size, forms)) < 1 << 31


@contextmanager
def _searching(name: str, *forms: np.ndarray) -> Iterator[None]:
    """Turn the limits of ``qfauto`` and ``qfisom`` into errors that name them."""
    if not fits(*forms):
        raise PastPariError(f"PARI's {name} cannot take entries this large")
    try:
        with random_state_kept():
            yield
    except PariError as error:
        if "stack overflows" not in str(error):
            raise
        raise PastPariError(f"the short vectors that PARI's {name} lists do not fit on its stack") from None


def _with_transposes(forms: Sequence[np.ndarray]) -> Any:
    """PARI checks only one triangle of each form. The first is symmetric."""
    return pari([_matrix(form) for form in (*forms, *(other.T for other in forms[1:]))])


@_keeps_pari_long
def automorphisms(forms: Sequence[np.ndarray], vectors: np.ndarray | None = None) -> tuple[int, np.ndarray]:
    r"""
    Return the order and generators of the group that keeps all ``forms``, of which the first is positive definite.

    ``vectors`` may be any set that holds the basis and that the group permutes up to sign.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: pari_calls.automorphisms([arrays.from_sage(matrix([[2, 1], [1, 2]]))])[0]
        12
    """
    with _searching("qfauto", *forms):
        matrices = _with_transposes(forms)
        prepared = matrices.qfisominit() if vectors is None else matrices.qfisominit(None, _matrix(vectors.T))
        order, generators = prepared.qfauto()
    return int(order), np.array([_array(g) for g in generators], dtype=np.int32)


@_keeps_pari_long
def isometry(first: np.ndarray, second: np.ndarray) -> np.ndarray | None:
    r"""
    Return ``A`` with ``A * second * A^T = first``, or ``None``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: G, H = (arrays.from_sage(matrix([[3, b], [b, 4]])) for b in (-1, 1))
        sage: bool((arrays.restricted(H, pari_calls.isometry(G, H)) == G).all())
        True
    """
    with _searching("qfisom", first, second):
        found = _matrix(first).qfisom(_matrix(second))
    return _array(found) if found.type() == "t_MAT" else None


@_keeps_pari_long
def isometry_of_forms(first: Sequence[np.ndarray], second: Sequence[np.ndarray]) -> np.ndarray | None:
    r"""
    Return ``A`` with ``A * second[i] * A^T = first[i]`` for all ``i``, or ``None``. The first of each is definite.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays, pari_calls
        sage: G, F, H = (arrays.from_sage(diagonal_matrix(d)) for d in ([1, 1], [1, 2], [2, 1]))
        sage: abs(pari_calls.isometry_of_forms([G, F], [G, H])).tolist()
        [[0, 1], [1, 0]]
    """
    with _searching("qfisom", *first, *second):
        found = _with_transposes(first).qfisominit().qfisom(_with_transposes(second))
    return _array(found) if found.type() == "t_MAT" else None


@_calls_pari
def bernoulli(k: int) -> Rational:
    r"""
    Return the Bernoulli number `B_k`.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import pari_calls
        sage: pari_calls.bernoulli(12)
        -691/2730
    """
    number = pari(k).bernfrac()  # Sage's own conversion first builds a number field
    return QQ((int(number.numerator()), int(number.denominator())))


def _count_reduced_forms(discriminant: int) -> int:
    """
    The number of reduced forms ``(a, b, c)`` of a negative fundamental discriminant.

    Those with the first entry ``a`` are primitive ideals of that norm, whose number is multiplicative. All of these are
    reduced while ``4 a^2 < |D|``. The others are multiplied out and tested.
    """
    code = """D ->
        my(last = sqrtint(-D \\ 3), sure = sqrtint((-D - 1) \\ 4),
           ideals = direuler(p = 1, last, (1 + 'X) / (1 - kronecker(D, p) * 'X)), count = vecsum(ideals[1..sure]));
        forfactored(n = sure + 1, last,
            my(a = n[1], forms = [qfbprimeform(D, 1)]);
            if (!ideals[a], next);
            foreach(n[2]~, power,
                my(P = qfbprimeform(D, power[1]), exponents = if (D % power[1], [power[2], -power[2]], [1]));
                forms = concat([[qfbcompraw(f, qfbpowraw(P, e)) | f <- forms] | e <- exponents]));
            foreach(forms, f, my(b = a - (a - component(f, 2)) % (2 * a)); count += b^2 - D - (b < 0) >= 4 * a^2));
        count"""
    return int(_function(" ".join(code.split()))(discriminant))


@_calls_pari
def quadratic_l_value(discriminant: int, k: int) -> Rational:
    r"""
    Return the rational number `L(1 - k, \chi)` for the character of a fundamental ``discriminant``.

    No hypothesis is assumed. PARI's ``lfun`` sums divisors or an Euler product for `k > 1`, but at `k = 1` it takes a
    class number that rests on the Riemann hypothesis.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import pari_calls
        sage: pari_calls.quadratic_l_value(-3, 1), pari_calls.quadratic_l_value(1, 2)
        (1/3, -1/12)
    """
    if k == 1 and discriminant < 0:
        is_proved = -discriminant < _PROVED_CLASS_NUMBERS
        count = int(pari(discriminant).qfbclassno()) if is_proved else _count_reduced_forms(discriminant)
        return QQ((count, {-3: 3, -4: 2}.get(int(discriminant), 1)))
    # The value is -B/k, for a generalised Bernoulli number B whose denominator divides |D| (k + 1)!.
    denominator = abs(discriminant) * k * ZZ(k + 1).factorial()
    bits = 64 + denominator.nbits() + k * ZZ(abs(discriminant) * k).nbits()
    value = _function("(D, s, bits) -> localbitprec(bits); lfun(D, s)")(discriminant, 1 - k, bits) * denominator
    if abs(value - value.round()) > 1e-6:
        raise ArithmeticError(f"PARI's value of L(1 - {k}) for the discriminant {discriminant} is not rational")
    return ZZ(value.round()) / denominator


@_calls_pari
def compose(first: Sequence[int], second: Sequence[int]) -> tuple[int, ...]:
    r"""
    Return the reduced composite of two primitive positive binary forms ``(a, b, c)`` of one discriminant.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import pari_calls
        sage: pari_calls.compose((2, 1, 3), (2, 1, 3))
        (2, -1, 3)
    """
    composite = pari.Qfb(*first) * pari.Qfb(*second)
    return tuple(int(x) for x in composite.qfbred().Vec()[:3])


@_keeps_pari_long
def binary_solutions(form: Sequence[int], value: int) -> list[tuple[int, ...]]:
    """Return solutions of `a x^2 + b x y + c y^2 = value > 0` for a primitive form, from each orbit of its group."""
    with random_state_kept():
        return [tuple(map(int, solution)) for solution in pari.Qfb(*form).qfbsolve(value, 3)]
