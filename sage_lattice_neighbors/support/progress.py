"""Progress bars that show in a terminal and in Jupyter, and nowhere else."""

import sys
import warnings
from typing import Any

from sage_lattice_neighbors.support.arguments import switch


def checked_progress(progress: Any) -> bool | None:
    r"""
    Return the argument ``progress`` of a public call as ``True``, ``False`` or ``None``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.support.progress import checked_progress
        sage: checked_progress(0), checked_progress(None)
        (False, None)
        sage: checked_progress("x")
        Traceback (most recent call last):
        ...
        TypeError: progress must be True, False or None, not 'x'
    """
    return switch(progress, "progress")


def _is_watched() -> bool:
    if getattr(sys.modules.get("sage.doctest"), "DOCTEST_MODE", False):
        return False
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel") or (hasattr(sys.stderr, "isatty") and sys.stderr.isatty())


class _NoBar:
    """Stands in for a hidden bar, which spares short calls the import of tqdm."""

    n = 0
    total = None

    def __enter__(self) -> "_NoBar":
        return self

    def _ignore(self, *arguments: object, **options: object) -> None:
        pass

    __exit__ = update = close = set_postfix_str = set_description_str = _ignore


def progress_bar(progress: bool | None, **options: Any) -> Any:
    r"""
    Return a tqdm bar on standard error, to be used as a context manager.

    INPUT:

    - ``progress`` -- ``True`` shows it, ``False`` hides it; ``None`` shows it after a second if somebody watches
    - ``options`` -- passed to tqdm

    EXAMPLES::

        sage: from sage_lattice_neighbors.support.progress import progress_bar
        sage: with progress_bar(None, total=10r) as bar:
        ....:     bar.update(10r)
    """
    if not (_is_watched() if progress is None else progress):
        return _NoBar()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # tqdm warns where Jupyter has no widgets, and then prints text
        from tqdm.auto import tqdm

    # Without tqdm's thread, in which the garbage collector could free an object of PARI.
    bar = type("tqdm", (tqdm,), {"monitor_interval": 0})
    return bar(**{"delay": 0 if progress else 1, "leave": bool(progress), "miniters": 0, **options})
