"""Making an interrupt wait for a short step that would not survive it."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    r"""
    Raise Ctrl-C and Sage's alarm only at the end of the block.

    EXAMPLES::

        sage: import signal
        sage: from sage_lattice_neighbors.support.interrupts import interrupts_deferred
        sage: with interrupts_deferred():
        ....:     signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, ())
        True
    """
    before = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, signal.SIGALRM))
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
