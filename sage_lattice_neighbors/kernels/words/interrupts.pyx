r"""
Stopping a kernel that runs without the GIL.

Kernels call ``check_interrupt`` every few thousand steps. In the main thread it runs the pending signal handlers,
through which cysignals raises ``KeyboardInterrupt`` and ``AlarmInterrupt``. In any other thread it obeys the event
given to :func:`run_until`. Nothing here links to cysignals, whose C interface differs between versions of Sage.
"""

import gc
import threading
import time
from concurrent.futures import CancelledError

from cpython.exc cimport PyErr_CheckSignals


cdef extern from *:
    """
    #include <time.h>
    static unsigned alerts;
    static void add_alert(void) { __atomic_add_fetch(&alerts, 1, __ATOMIC_RELAXED); }

    /* Taking the GIL can cost milliseconds, so each thread asks for it only 20 times a second, and after an alert. */
    static int check_is_due(void) {
        static __thread double last;
        static __thread unsigned seen;
        unsigned given = __atomic_load_n(&alerts, __ATOMIC_RELAXED);
        struct timespec clock;
        clock_gettime(CLOCK_MONOTONIC, &clock);
        double now = clock.tv_sec + 1e-9 * clock.tv_nsec;
        if (now - last < 0.05 && seen == given) return 0;
        last = now, seen = given;
        return 1;
    }
    """
    void add_alert()
    bint check_is_due() nogil


cdef object this_thread = threading.local()


cdef int check_now() except -1 with gil:
    PyErr_CheckSignals()
    stop = getattr(this_thread, "stop", None)
    if stop is not None and stop.is_set():
        raise CancelledError
    return 0


cdef int check_interrupt() except -1 nogil:
    return check_now() if check_is_due() else 0


def run_until(stop, function, *arguments):
    r"""
    Return ``function(*arguments)``; its kernels raise ``CancelledError`` once the event ``stop`` is set.

    EXAMPLES::

        sage: from threading import Event
        sage: from sage_lattice_neighbors.kernels.words.interrupts import run_until
        sage: run_until(Event(), max, 1, 2)
        2
    """
    outer, this_thread.stop = getattr(this_thread, "stop", None), stop
    try:
        return function(*arguments)
    finally:
        this_thread.stop = outer


def set_at_once(stop):
    r"""
    Set the event ``stop``, and make the kernels in all threads look at their events now.

    EXAMPLES::

        sage: from threading import Event
        sage: from sage_lattice_neighbors.kernels.words.interrupts import set_at_once
        sage: set_at_once(stop := Event())
        sage: stop.is_set()
        True
    """
    stop.set()
    add_alert()


def poll():
    r"""
    Raise what a kernel in this thread would raise now. Python code that waits calls it.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.words.interrupts import poll
        sage: poll()
    """
    check_now()


class Deadline(float):
    r"""
    A time on the monotonic clock that serves :func:`run_until` as an event.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.words.interrupts import Deadline
        sage: Deadline(0).is_set()
        True
    """

    def is_set(self):
        """Return whether the time has come."""
        return time.monotonic() >= self


class CollectorPause:
    r"""
    A base of context managers that may turn the garbage collector off, and that end with their method ``_close``.

    It is compiled, since an interrupt at the start of an exit in Python would leave the collector off.

    EXAMPLES::

        sage: import gc
        sage: from sage_lattice_neighbors.support.workers import Workers
        sage: with Workers(2) as workers:
        ....:     workers.submit(gc.isenabled)()
        False
        sage: gc.isenabled()
        True
    """

    _has_paused = False

    def _pause_collector(self):
        if gc.isenabled():
            self._has_paused = True
            gc.disable()

    def __exit__(self, *exception):
        try:
            self._close()
        finally:
            if self._has_paused:
                gc.enable()
