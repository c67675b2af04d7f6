"""The last steps to a basis that meets the LLL conditions exactly, where rounding has left it just short."""

from __future__ import annotations

import numpy as np

from sage_lattice_neighbors.lattice import arrays
from sage_lattice_neighbors.lattice.form import primitive_part, reduce_gram


def _is_clearly_reduced(gram: np.ndarray) -> bool:
    """Whether doubles show the conditions with room to spare."""
    if gram.dtype == object:
        return False
    norms = np.sqrt(gram.diagonal().astype(float))
    if norms.max() > 100 * norms.min() or np.linalg.cond(gram.astype(float)) * len(gram) ** 2 > 1e8:
        return False
    factor = np.linalg.cholesky(gram.astype(float))
    mu, height = np.tril(factor / factor.diagonal(), -1), factor.diagonal() ** 2
    return abs(mu).max() < 0.49999 and (height[1:] > (0.99001 - mu.diagonal(-1) ** 2) * height[:-1]).all()


def _integral_lll(gram: np.ndarray) -> np.ndarray:
    """De Weger's LLL in integers: d[i] is the determinant of the first i vectors, and m[i][j] is d[j + 1] mu[i][j]."""
    n, m, d = len(gram), gram.tolist(), [1]
    change = np.eye(n, dtype=np.int64).astype(object)
    for i in range(n):
        for j in range(i + 1):
            for k in range(j):
                m[i][j] = (d[k + 1] * m[i][j] - m[i][k] * m[j][k]) // d[k]
        d.append(m[i][i])
    k = 1
    while k < n:
        for j in reversed(range(k)):
            if 2 * abs(m[k][j]) > d[j + 1]:
                q = (2 * m[k][j] + d[j + 1]) // (2 * d[j + 1])
                change[k] -= q * change[j]
                m[k][: j + 1] = [a - q * b for a, b in zip(m[k], [*m[j][:j], d[j + 1]])]
        link = m[k][k - 1]
        lower = (d[k - 1] * d[k + 1] + link**2) // d[k]
        if 100 * lower >= 99 * d[k]:
            k += 1
            continue
        change[[k - 1, k]] = change[[k, k - 1]]
        m[k - 1][: k - 1], m[k][: k - 1] = m[k][: k - 1], m[k - 1][: k - 1]
        for row in m[k + 1 :]:
            upper = (d[k + 1] * row[k - 1] - link * row[k]) // d[k]
            row[k - 1], row[k] = (lower * row[k] + link * upper) // d[k + 1], upper
        d[k], k = lower, max(k - 1, 1)
    return arrays.integers(change)


def exactly_reduced(basis: np.ndarray, inner_product: np.ndarray | None = None) -> np.ndarray:
    r"""
    Return a basis of the same lattice with `|\mu_{ij}| \le 1/2` and Lovász's condition for `\delta = 0.99`.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice import arrays
        sage: from sage_lattice_neighbors.lattice.exact_reduction import exactly_reduced
        sage: exactly_reduced(arrays.from_sage(matrix([[1000, 0], [501, 5000]]))).tolist()
        [[1000, 0], [-499, 5000]]
    """
    if not len(basis):
        return basis
    gram = arrays.product(basis, basis.T) if inner_product is None else arrays.restricted(inner_product, basis)
    reduced, change = reduce_gram(primitive_part(gram)[0])
    basis = arrays.product(change, basis)
    return basis if _is_clearly_reduced(reduced) else arrays.product(_integral_lll(reduced), basis)
