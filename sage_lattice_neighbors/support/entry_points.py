r"""
What every public call does on its way in and out.

PARI belongs to the main thread, and Sage calls it in many places, so a call from another thread is refused at once.
"""

from __future__ import annotations

import inspect
import sys
import warnings
from collections.abc import Callable, Generator
from copy import copy
from functools import partial
from threading import get_ident
from types import GeneratorType
from typing import Any, TypeVar

from sage_lattice_neighbors.kernels.words.interrupts import poll
from sage_lattice_neighbors.kernels.words.threads import MAIN_THREAD, shielded
from sage_lattice_neighbors.support.children import end_child, session

Function = TypeVar("Function")

# A pool of processes pickles its arguments in a thread of its own, and unpickles its results in another. Such an object
# is set up at the start of the main thread's next call.
_OF_PICKLING = ("__getstate__", "__new__")
_postponed: dict[int, Callable[[], None]] = {}


def any_thread(method: Function) -> Function:
    """Mark a public method that reaches PARI only through ``with_pari``, so that it may run in any thread."""
    vars(method)["is_for_any_thread"] = True
    return method


def require_main_thread(name: str) -> None:
    r"""
    Raise a ``RuntimeError`` about ``name``, unless this is the main thread.

    EXAMPLES::

        sage: from sage_lattice_neighbors.support.entry_points import require_main_thread
        sage: require_main_thread("a test")
    """
    if get_ident() != MAIN_THREAD:
        raise RuntimeError(
            f"{name} works only in the main thread, to which Sage's PARI belongs. "
            "To use more cores, pass workers= or executor=, or start processes"
        )


def _taken_over(interrupt: KeyboardInterrupt) -> KeyboardInterrupt:
    """
    A copy of the interrupt, which takes its traceback.

    cysignals keeps an interrupt until it raises the next. Sage's numbers, if they are freed with it then, send the
    signal again: it is raised twice, or in another thread, which crashes. While anything else refers to it, freeing
    a number may run the garbage collector.

    Under Python's own handler an alarm comes twice, in either order: as Ctrl-C, and as itself where Sage next looks.
    The copy stands for both.
    """
    from cysignals.signals import python_check_interrupt

    earlier, frames = interrupt.__context__, interrupt.__traceback__
    if isinstance(earlier, KeyboardInterrupt) and earlier is not sys.exc_info()[1]:  # that one is the caller's
        interrupt = earlier
    try:
        python_check_interrupt(0, None)
    except KeyboardInterrupt as alarm:
        interrupt = alarm
    interrupt.__traceback__ = interrupt.__context__ = None
    return copy(interrupt).with_traceback(frames)


def _in_another_thread(function: Callable[..., Any], name: str, /, *arguments: Any, **options: Any) -> Any:
    is_allowed = hasattr(function, "is_for_any_thread") or name.endswith(_OF_PICKLING)
    if is_allowed and not (arguments and id(arguments[0]) in _postponed):
        return shielded(function, *arguments, **options)
    if not name.endswith(".__setstate__"):
        require_main_thread(name)
    _postponed[id(arguments[0])] = partial(function, *arguments)
    return None


def _set_up_what_was_postponed() -> None:
    """In their order, so that the parts come before the whole. The calls that this makes find nothing left."""
    left = {key: _postponed.pop(key) for key in list(_postponed)}
    try:
        for key, set_up in list(left.items()):
            try:
                set_up()
            except Exception as error:  # it is not the fault of the present call
                warnings.warn(f"an object that another thread has unpickled is unusable: {error}", stacklevel=3)
            del left[key]
    finally:
        _postponed.update(left)


def _guarded(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    def call(*arguments: Any, **options: Any) -> Any:
        run = function if get_ident() == MAIN_THREAD else partial(_in_another_thread, function, name)
        if session.is_open and not _postponed:
            return run(*arguments, **options)
        was_open = session.is_open
        try:
            try:
                session.is_open = True
                if _postponed and run is function:
                    _set_up_what_was_postponed()
                value = run(*arguments, **options)
                return _Steps(value, name) if type(value) is GeneratorType else value
            except KeyboardInterrupt:
                poll()  # if it is to come twice, then now
                raise
            finally:
                session.is_open = was_open
                if session.child:
                    end_child()
        except KeyboardInterrupt as interrupt:
            if was_open:
                raise
            caught = [interrupt]
        end_child()  # the interrupt may have cut that short
        raise _taken_over(caught.pop())  # only here, where it keeps neither the original nor itself alive

    return call


class _Steps(Generator):
    """A generator whose every step is a public call."""

    def __init__(self, generator: Generator, name: str) -> None:
        self._generator, self._send = generator, _guarded(generator.send, name)

    def send(self, value: Any) -> Any:
        return self._send(value)

    def throw(self, *error: Any) -> Any:
        return self._generator.throw(*error)


def entry_point(function: Callable[..., Any]) -> Callable[..., Any]:
    r"""
    Return ``function`` as a public call.

    EXAMPLES::

        sage: from concurrent.futures import ThreadPoolExecutor
        sage: from sage_lattice_neighbors import NeighbourGenus
        sage: ThreadPoolExecutor(1r).submit(NeighbourGenus("K12").mass).result()  # indirect doctest
        Traceback (most recent call last):
        ...
        RuntimeError: NeighbourGenus.mass works only in the main thread, to which Sage's PARI belongs...
    """
    from sage.misc.decorators import sage_wraps

    name = function.__qualname__.removesuffix(".__init__")
    public = sage_wraps(inspect.unwrap(function))(_guarded(function, name))
    if function.__name__ == "__init__" or inspect.unwrap(function).__code__.co_varnames[:1] == ("cls",):
        given = public._sage_argspec_  # the caller does not pass the first argument, and Sage would show it
        public._sage_argspec_ = lambda: given()._replace(args=given().args[1:])
    return public
