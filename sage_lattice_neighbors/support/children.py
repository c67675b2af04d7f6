r"""
Running a call of another library in a child process, which an interrupt simply kills.

Sage leaves PARI, FLINT, PPL and fplll by a jump from any instruction, which only PARI is built to survive. Under
Python's own handler of Ctrl-C, as in a plain Jupyter kernel, it does not leave them at all.

The child is a fork, so it needs no main guard. It serves all such calls until the public call ends. A fork from another
thread would lack PARI, so there the child is a new interpreter.
"""

from __future__ import annotations

import fcntl
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any

from sage_lattice_neighbors.kernels.words.interrupts import fork, poll
from sage_lattice_neighbors.kernels.words.threads import MAIN_THREAD

_WARM_UP = 0.1  # seconds of work before several children pay
_NEW_INTERPRETER = """
import sys
sys.path[:] = sys.argv[3:]
import sage_lattice_neighbors.support.sage_parts
from sage_lattice_neighbors.support.children import Connection, _serve
_serve(Connection(int(sys.argv[1])), int(sys.argv[2]))
"""


class _Session(threading.local):
    """What a thread keeps for the length of a public call."""

    is_open = is_in_child = False
    child: _Child | None = None
    inherited: Any = None  # the function of `in_children`


session = _Session()


def _serve(line: Connection, lifeline: int) -> None:
    """In the child: answer until the parent has gone. On Linux, ``SIGIO`` then ends even a call under way."""
    session.is_open = session.is_in_child = True
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGIO, signal.SIG_DFL)
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    with suppress(EOFError):
        while True:
            function, arguments = line.recv()
            try:
                line.send((function(*arguments), None))
            except Exception as error:
                line.send((None, error))


@contextmanager
def _deaths_named() -> Iterator[None]:
    try:
        yield
    except (EOFError, ConnectionError):
        raise ChildProcessError("a child process has died in a long call, perhaps for lack of memory") from None


class _Child:
    def __init__(self) -> None:
        self.parent = os.getpid()
        self._forked: list[int] = []
        self._spawned: subprocess.Popen | None = None
        (self._line, self._far_line), (self._far_lifeline, self._lifeline) = Pipe(), Pipe(duplex=False)

    def start(self) -> None:
        ends = self._far_line.fileno(), self._far_lifeline.fileno()
        if threading.get_ident() == MAIN_THREAD:
            fork(self._forked, self._live)
        else:
            command = [sys.executable, "-c", _NEW_INTERPRETER, *map(str, [*ends, *sys.path])]
            self._spawned = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=ends, start_new_session=True)
        self._far_line.close()
        self._far_lifeline.close()

    def _live(self) -> None:
        self._line.close()
        self._lifeline.close()
        sys.stdout = sys.stderr = sys.__stderr__  # those of a notebook need threads that a fork lacks
        _serve(self._far_line, self._far_lifeline.fileno())

    def ask(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, Exception | None]:
        with _deaths_named():
            self._line.send((function, arguments))
            while not self._line.poll(0.1):
                poll()
            return self._line.recv()

    def end(self) -> None:
        for pid in self._forked:
            with suppress(ProcessLookupError, ChildProcessError):  # a program may reap all its children itself
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)
        if self._spawned:
            self._spawned.kill()
            self._spawned.wait()


def end_child() -> None:
    r"""
    End the child of this thread, if it has one.

    EXAMPLES::

        sage: from sage_lattice_neighbors.support.children import end_child
        sage: end_child()
    """
    if session.child and session.child.parent == os.getpid():
        session.child.end()
    session.child = None  # last, so that a second call finishes what an interrupt has cut short


def in_child(function: Callable[..., Any], *arguments: Any) -> Any:
    r"""
    Return ``function(*arguments)`` from a child process. The function, its arguments and its value must have pickles.

    EXAMPLES::

        sage: import os
        sage: from sage_lattice_neighbors.support.children import in_child
        sage: in_child(os.getppid) == os.getpid()
        True
    """
    if session.is_in_child:
        return function(*arguments)
    is_reusable = False
    try:
        if session.child is None or session.child.parent != os.getpid():
            session.child = _Child()
            session.child.start()
        value, error = session.child.ask(function, arguments)
        is_reusable = session.is_open
    finally:
        if not is_reusable:
            end_child()
    if error is not None:
        raise error
    return value


def _call_inherited(*arguments: Any) -> Any:
    return session.inherited(*arguments)


def in_children(function: Callable[..., Any], jobs: Iterable[tuple], take: Callable[[Any], object], most: int) -> None:
    """
    Call ``take(function(*job))`` for each job, in any order. For work that needs Sage or the GIL, on several cores.

    The first jobs run here, and the others in up to ``most`` forks. These inherit the function, so it needs no pickle.
    """
    children: list[_Child] = []
    busy: list[Any] = []
    idle, forks_from = list[Any](), time.monotonic() + _WARM_UP

    def collect() -> None:
        while not (ready := wait(busy, 0.1)):
            poll()
        busy.remove(ready[0])
        idle.append(ready[0])
        with _deaths_named():
            value, error = idle[-1].recv()
        if error is not None:
            raise error
        take(value)

    try:
        session.inherited = function
        for job in jobs:
            if most == 1 or time.monotonic() < forks_from:
                take(function(*job))
                continue
            if len(busy) == most:
                collect()
            elif not idle:
                children.append(_Child())
                children[-1].start()
                idle.append(children[-1]._line)
            busy.append(idle.pop())
            with _deaths_named():
                busy[-1].send((_call_inherited, job))
        while busy:
            collect()
    finally:
        session.inherited = None
        for child in children:
            child.end()


def with_pari(function: Callable[..., Any], *arguments: Any, is_long: bool = True) -> Any:
    r"""
    Return ``function(*arguments)``, which may use PARI: from this process if that is safe, and else from a child.

    It is safe in the main thread, if the call is short or if cysignals handles Ctrl-C.

    EXAMPLES::

        sage: from sage_lattice_neighbors.support.children import with_pari
        sage: with_pari(Integer.factor, 12)
        2^2 * 3
    """
    is_safe = threading.get_ident() == MAIN_THREAD and (
        not is_long or getattr(signal.getsignal(signal.SIGINT), "__name__", "") == "python_check_interrupt"
    )
    return function(*arguments) if is_safe else in_child(function, *arguments)
