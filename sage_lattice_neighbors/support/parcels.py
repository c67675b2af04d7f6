r"""
Packing jobs and their values for an executor, whose workers may be other machines with other releases.

Dask would walk through each small array of a job several times, and copy and search plain bytes. But it sends an array
as it is. So a *parcel* is a few arrays of bytes: a pickle, and the large arrays that it refers to.
"""

from __future__ import annotations

import pickle
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import sage_lattice_neighbors

_LEAST_APART = 1 << 16  # bytes; a smaller array is copied faster than it is sent alone


def packed(value: Any) -> list[np.ndarray]:
    r"""
    Return the parcel of ``value``. It shares the memory of the large arrays of bytes in it.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.support.parcels import packed
        sage: len(packed(["small", np.zeros(9, np.int8), np.zeros(10^5, np.int8)]))
        2
    """
    apart: list[np.ndarray] = []

    def stays_inside(buffer: pickle.PickleBuffer) -> bool:
        view = memoryview(buffer)
        if view.nbytes < _LEAST_APART or view.itemsize > 1:  # longer words might arrive unaligned
            return True
        apart.append(np.frombuffer(buffer.raw(), np.uint8))
        return False

    text = pickle.dumps(value, 5, buffer_callback=stays_inside)
    return [np.frombuffer(text, np.uint8), *apart]


def unpacked(parcel: list[Any]) -> Any:
    r"""
    Return the value in a parcel.

    EXAMPLES::

        sage: from sage_lattice_neighbors.support.parcels import packed, unpacked
        sage: unpacked(packed({"rank": 8}))
        {'rank': 8}
    """
    return pickle.loads(parcel[0], buffers=parcel[1:])


def _run(release: str, *job: Any) -> tuple[list[np.ndarray], Exception | None]:
    """On a worker: the job's value or its error. So an error of the future itself says that the job did not start."""
    if release != sage_lattice_neighbors.__version__:
        raise ImportError(f"it runs {sage_lattice_neighbors.__version__}")
    function, arguments = unpacked(list(job))
    try:
        return packed(function(*arguments)), None
    except Exception as error:
        return [], error


class _Order(list):
    """A job that runs when it is unpickled, so that a worker of any release can take it and report what it lacks."""

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _run, (sage_lattice_neighbors.__version__, *map(pickle.PickleBuffer, self))


def packed_call(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Callable[..., Any], bytes]:
    r"""
    Return a function and its argument for an executor. They give the parcel of ``function(*arguments)``, and its error.

    EXAMPLES::

        sage: from sage_lattice_neighbors.support.parcels import packed_call, unpacked
        sage: call, argument = packed_call(max, (1, 2))
        sage: parcel, error = call(argument)
        sage: unpacked(parcel), error
        (2, None)
    """
    job = packed((function, arguments))
    return partial(pickle.loads, buffers=job), pickle.dumps(_Order(job), 5, buffer_callback=lambda buffer: False)
