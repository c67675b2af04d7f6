import gc
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import assert_interruptible, run_python

from sage_lattice_neighbors import DefiniteLattice
from sage_lattice_neighbors.kernels.words import threads
from sage_lattice_neighbors.support import memory
from sage_lattice_neighbors.support.workers import Workers

AGAIN_AND_AGAIN = """
import gc, random
from sage_lattice_neighbors import DefiniteLattice
from sage_lattice_neighbors.support.workers import Workers
from cysignals.alarm import alarm
random.seed(1)

def work():
    with Workers(2) as workers:
        return sum(workers.map(abs, [(k,) for k in range(100)]))

callbacks = list(gc.callbacks)
for _ in range(500):
    try:
        alarm(1e-5 + 0.002 * random.random() ** 3)
        while True:
            work()
    except KeyboardInterrupt:
        pass
print(work(), gc.callbacks == callbacks)
"""
IN_THE_PARSER = """
import numpy as np
from sage_lattice_neighbors.exact import pari_calls
from cysignals.alarm import AlarmInterrupt, alarm
unit = np.eye(12, dtype=np.int64)
endless = pari_calls._calls_pari(lambda text: pari_calls.pari(text))
for _ in range(20):
    try:
        alarm(0.02)
        endless("[[1, 2], [3, vector(2, k, [k, while(1, )])]]")
    except AlarmInterrupt:
        print(pari_calls.determinant(unit), end="")
"""
FACTORING = """
import os, signal, subprocess
from sage_lattice_neighbors import DefiniteLattice
from sage.quadratic_forms.genera.genus import Genus
signal.signal(signal.SIGINT, signal.default_int_handler)
smooth, hard = (DefiniteLattice([[2, 1], [1, n]]) for n in ((3**70 + 1) // 2, ((2**521 - 1) * (2**607 - 1) + 1) // 2))
print(smooth.genus() == Genus(smooth.gram_matrix()), flush=True)
try:
    subprocess.Popen(f"sleep 0.5; kill -INT {os.getpid()}", shell=True)
    hard.genus()
except KeyboardInterrupt:
    print("stopped")
"""
AT_AWKWARD_MOMENTS = """
import ctypes, os, signal
from functools import partial
from operator import methodcaller
from sage_lattice_neighbors import DefiniteLattice
from sage_lattice_neighbors.support.children import in_child
from sage_lattice_neighbors.support.entry_points import entry_point
from cysignals.alarm import AlarmInterrupt
from cysignals.signals import python_check_interrupt
signal.signal(signal.SIGINT, signal.default_int_handler)
ring, kill = partial(getattr(ctypes.CDLL(None), "raise"), signal.SIGALRM), os.kill

def as_the_child_ends():
    def kill_and_ring(*arguments):
        os.kill = kill
        kill(*arguments), ring()
    in_child(int)
    os.kill = kill_and_ring

def as_the_child_ends_after_an_error():
    as_the_child_ends()
    raise ValueError

def seen_first_by_sage():  # no Python runs between the two calls
    list(map(methodcaller("__call__"), [ring, partial(python_check_interrupt, 0, None)]))

def seen_by_sage_with_a_child():
    in_child(int)
    seen_first_by_sage()

def ctrl_c():
    signal.raise_signal(signal.SIGINT)

def report(moment):
    try:
        entry_point(moment)()
    except KeyboardInterrupt as interrupt:
        print(type(interrupt).__name__, DefiniteLattice("A2").determinant())

for moment in (as_the_child_ends, as_the_child_ends_after_an_error, seen_first_by_sage, seen_by_sage_with_a_child):
    report(moment)
    try:
        print("a child is left", os.waitpid(-1, os.WNOHANG))
    except ChildProcessError:
        pass
try:
    raise AlarmInterrupt
except AlarmInterrupt:
    report(ctrl_c)
"""


def test_an_alarm_comes_once_and_as_an_alarm_under_the_handler_of_python():
    run = run_python(AT_AWKWARD_MOMENTS, timeout=60)
    assert (run.stdout, run.stderr) == (4 * "AlarmInterrupt 3\n" + "KeyboardInterrupt 3\n", "")


def test_the_factoring_for_a_genus_symbol_stops_under_the_handler_of_python():
    assert run_python(FACTORING, timeout=60).stdout == "True\nstopped\n"


def test_alarms_in_quick_succession_leave_the_threads_in_order():
    run = run_python(AGAIN_AND_AGAIN, timeout=120)
    assert (run.stdout, run.stderr) == ("4950 True\n", "")


def test_a_thread_is_born_with_the_signals_blocked(monkeypatch):
    def mask():
        return signal.pthread_sigmask(signal.SIG_BLOCK, ())

    before, masks, start = mask(), [], threads.start_new_thread
    monkeypatch.setattr(threads, "start_new_thread", lambda *arguments: masks.append(mask()) or start(*arguments))
    with Workers(2) as workers:
        assert masks == [workers.submit(mask)()] == [before | {signal.SIGINT, signal.SIGALRM}]
    assert mask() == before


def test_pari_is_usable_after_a_jump_from_its_evaluator():
    run = run_python(IN_THE_PARSER, timeout=120)
    assert (run.stdout, run.stderr) == ("1" * 20, "")


def test_a_long_list_of_vectors_stops():
    assert_interruptible(lambda: DefiniteLattice("BW16").short_vectors(10), 1)


def test_the_collector_stays_on_while_a_list_is_gathered():
    assert memory.gathered(gc.isenabled() for _ in range(2)) == (True, True)


@pytest.mark.long
@pytest.mark.parametrize("handler", ["cysignals", "python"])
def test_every_long_call_stops(handler):
    command = [sys.executable, Path(__file__).with_name("interrupt_series.py"), handler, "68", "1"]
    run = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stderr[:3000]  # a backtrace starts with the place of the crash
    assert max(float(line.split()[0]) for line in run.stdout.splitlines()) < 10  # wide: this catches hangs
