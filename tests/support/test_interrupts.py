import gc
import platform
import subprocess
import sys
import time
from pathlib import Path

import cysignals.signals
import pytest
from helpers import assert_interruptible, run_python

from sage_lattice_neighbors import DefiniteLattice

needs_hook = pytest.mark.skipif(
    "add_custom_signals" not in cysignals.signals.__pyx_capi__, reason="this cysignals does not report its interrupts"
)
needs_ticks = pytest.mark.skipif(
    sys.platform != "linux" or platform.machine() not in ("x86_64", "aarch64"), reason="no interrupt waits here"
)
ECHO = """
import ctypes, functools, operator, os, signal, time
from sage_lattice_neighbors import DefiniteLattice
from sage.libs.pari import pari
from sage.rings.integer_ring import ZZ
send = functools.partial(ctypes.PyDLL(None).kill, os.getpid(), signal.SIGINT)

def interrupted():
    freed_with_the_traceback = [ZZ(3) ** 5000 for _ in range(500)], [pari(k).__copy__() for k in range(50)]
    # No Python code runs between the signal and PARI's next call, which then raises it.
    list(map(operator.methodcaller("__call__"), [send, pari(1).type]))

count = 0
for _ in range(100):
    try:
        interrupted()
    except KeyboardInterrupt:
        count += 1
    time.sleep(0.002)
print(count)
"""
IN_FLINT = """
import threading
import sage_lattice_neighbors.exact
from cysignals.alarm import AlarmInterrupt, alarm
from sage.matrix.constructor import matrix
from sage.rings.rational_field import QQ
threading.Thread(target=threading.Event().wait, daemon=True).start()  # with one thread, malloc takes no lock

A = matrix(QQ, 18, 18, range(324))
for k in range(1000):
    try:
        alarm(2e-4 + k * 1e-6)
        while True:
            A * A
    except AlarmInterrupt:
        pass
print((A * A)[0, 0])
"""
IN_BIG_INTEGERS = """
import random, threading, time
import sage_lattice_neighbors.exact
from cysignals.alarm import AlarmInterrupt, alarm
from sage.matrix.constructor import matrix
from sage.rings.rational_field import QQ
threading.Thread(target=threading.Event().wait, daemon=True).start()
random.seed(1)

def square(n, bits):
    return matrix(QQ, n, n, [random.getrandbits(bits) for _ in range(n * n)])

A, small, slowest = square({rank}, {bits}), square(12, 100), 0
for k in range({count}):
    start = time.monotonic()
    try:
        alarm(random.uniform({after} / 10, {after}))
        while True:
            (A * A.T).solve_right(A)
    except AlarmInterrupt:
        slowest = max(slowest, time.monotonic() - start)
print(small * small.solve_right(small.T) == small.T, slowest < 10)
"""
AGAIN_AND_AGAIN = """
import gc, random, time
from sage_lattice_neighbors import DefiniteLattice
from sage_lattice_neighbors.support.workers import Workers
from cysignals.alarm import AlarmInterrupt, alarm
random.seed(1)
K12 = DefiniteLattice("K12").gram_matrix()

def in_pari():
    return DefiniteLattice(K12).automorphism_group_order("pari")

def in_threads():
    with Workers(2) as workers:
        return sum(workers.map(abs, [(k,) for k in range(100)]))

{work}()
for _ in range({count}):
    try:
        alarm(1e-5 + {after} * random.random() ** 3)
        while True:
            {work}()
    except AlarmInterrupt:
        pass
print({work}(), gc.isenabled())
"""
BEFORE_AN_ERROR = """
import ctypes, functools, os, signal, time
import sage_lattice_neighbors.exact
from cypari2 import PariError
from sage.libs.pari import pari
send = pari(functools.partial(ctypes.PyDLL(None).kill, os.getpid(), signal.SIGINT))
send_and_fail = pari("f -> f(); 1 / 0")

count = 0
for _ in range(20):
    try:
        try:
            send_and_fail(send)
        except PariError:
            time.sleep(0.1)
    except KeyboardInterrupt:
        count += 1
print(count)
"""


@needs_hook
@pytest.mark.parametrize("threads", ["1", "2"])
def test_an_interrupt_has_no_echo(monkeypatch, threads):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", threads)
    assert run_python(ECHO).stdout == "100\n"


def test_an_alarm_in_a_product_of_matrices_leaves_malloc_unlocked():
    assert run_python(IN_FLINT, timeout=120).stdout == f"{sum(18 * k * k for k in range(18))}\n"


@needs_hook  # without it, one of so many interrupts is raised twice
@needs_ticks
@pytest.mark.parametrize("rank, bits, count, after", [(12, 10, 2000, 2e-3), (100, 300, 3, 0.5)], ids=["short", "long"])
def test_an_alarm_in_a_linear_system_leaves_no_dangling_pointer(rank, bits, count, after):
    script = IN_BIG_INTEGERS.format(rank=rank, bits=bits, count=count, after=after)
    assert run_python(script, timeout=120).stdout == "True True\n"


@needs_hook
def test_an_error_of_pari_does_not_swallow_an_interrupt_that_waits(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    assert int(run_python(BEFORE_AN_ERROR).stdout) > 10  # cysignals loses one that comes during the error itself


@needs_hook
@needs_ticks
@pytest.mark.parametrize(
    "work, count, after, value", [("in_pari", 300, 0.02, 78382080), ("in_threads", 1000, 0.002, 4950)]
)
def test_alarms_in_quick_succession(work, count, after, value):
    run = run_python(AGAIN_AND_AGAIN.format(work=work, count=count, after=after), timeout=120)
    assert run.stdout == f"{value} True\n" and "leaked" not in run.stderr


def test_an_alarm_in_a_callback_of_the_collector_is_not_lost():
    def collect_and_wait():
        gc.callbacks.append(callback := lambda *_: time.sleep(0.2))
        try:
            gc.collect(0)
        finally:
            gc.callbacks.remove(callback)
        time.sleep(20)

    assert DefiniteLattice("A1").minimum() == 2
    assert_interruptible(collect_and_wait, 0.3)


def test_a_long_list_of_vectors_leaves_the_collector_on():
    assert_interruptible(lambda: DefiniteLattice("BW16").short_vectors(10), 1)
    assert gc.isenabled()


def series(count):
    script = Path(__file__).with_name("interrupt_series.py")
    run = subprocess.run([sys.executable, "-W", "ignore", script, str(count), "1"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[:3000]  # a backtrace starts with the place of the crash
    return list(map(float, run.stdout.split()))


@needs_hook
@pytest.mark.long
def test_hundreds_of_interrupts_in_one_process():
    assert max(series(299)) < 10  # wide: this catches hangs and does not measure speed
