r"""
Making sure that an interrupt reaches the main thread, and is raised there once.

While cysignals raises an interrupt it frees the traceback of the last one, and the allocators of PARI and GMP then send
the signal again. The main thread has blocked it, so this *echo* is raised a second time, or lands in a thread of BLAS,
which jumps into the main thread's stack and crashes. So echoes are dropped, and other threads pass signals on.

Python drops an exception that is raised in a finaliser or in a callback of the garbage collector. An interrupt that
is dropped in this way is sent again.

Sage lets an interrupt jump out of FLINT, GMP and PARI at any instruction. That can leave ``malloc`` locked, or a
pointer to freed memory in a matrix or in FLINT's cache of integers, and a later call hangs or crashes. So on Linux an
interrupt waits for a short call to end, and leaves a long one from an inner loop: see ``jumps.h``. Everywhere, it is
postponed until FLINT's allocator has returned.
"""

import os
import sys
import threading

from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_IsValid
from libc.signal cimport SIGALRM, SIGINT


cdef extern from "words/signals.h":
    void wrap_handler(int number, unsigned long thread)
    void wrap_flint_allocators(const char* module)
    void hold_jumps(void* state)
    int add_hook(void* add_custom_signals) except -1
    int send_to_this_thread "raise"(int number)


cdef bytes HOOK_SIGNATURE = b"int (int (*)(void), void (*)(void), void (*)(int))"
cdef bint has_hook = False


cdef class Resender:
    """A hook for dropped exceptions. It runs no Python code after it has sent a signal, which would drop that too."""

    cdef object outer

    def __cinit__(self, outer):
        self.outer = outer

    def __call__(self, dropped):
        if not isinstance(dropped.exc_value, KeyboardInterrupt):
            return self.outer(dropped)
        send_to_this_thread(SIGALRM if dropped.exc_type.__name__ == "AlarmInterrupt" else SIGINT)


def guard_interrupts():
    r"""
    Put the safeguards in place, unless they are there. Call it after cysignals has been imported.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.words.signals import guard_interrupts
        sage: guard_interrupts()
    """
    global has_hook
    # The hook is looked up and not linked, since cysignals has it only from version 1.11.3 on.
    exported = getattr(sys.modules.get("cysignals.signals"), "__pyx_capi__", {})
    hooks, state = exported.get("add_custom_signals"), exported.get("cysigs")
    if not has_hook and PyCapsule_IsValid(hooks, HOOK_SIGNATURE):
        add_hook(PyCapsule_GetPointer(hooks, HOOK_SIGNATURE))
        has_hook = True
    if PyCapsule_IsValid(state, b"cysigs_t"):
        hold_jumps(PyCapsule_GetPointer(state, b"cysigs_t"))
    thread = threading.main_thread().ident
    wrap_handler(SIGINT, thread)
    wrap_handler(SIGALRM, thread)
    path = getattr(sys.modules.get("sage.rings.polynomial.polynomial_rational_flint"), "__file__", None)
    if path:
        wrap_flint_allocators(os.fsencode(path))
    if not isinstance(sys.unraisablehook, Resender):
        sys.unraisablehook = Resender(sys.unraisablehook)
