import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from helpers import modular_genus, modular_start, run_python
from hermitian_helpers import diagonal

import sage_lattice_neighbors
from sage_lattice_neighbors import NeighbourGenus, VoronoiQuantizer
from sage_lattice_neighbors.genus.engines import quadratic
from sage_lattice_neighbors.support import memory, parcels
from sage_lattice_neighbors.support import workers as pools

START = modular_start(11, 10)


def results(**options):
    genus = NeighbourGenus(START, **options)
    return genus.representatives(), VoronoiQuantizer("K12").second_moment(10**6, seed=1, **options)


@pytest.fixture(scope="module")
def expected():
    return results(workers=1)


@pytest.mark.parametrize("workers", [None, 2, 5])
def test_threads_change_nothing(workers, expected):
    before = threading.active_count()
    assert results(workers=workers) == expected
    assert threading.active_count() == before


@pytest.mark.parametrize(
    "pool", [lambda: ThreadPoolExecutor(2), lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))]
)
def test_executors_change_nothing(pool, expected):
    with pool() as executor:
        assert results(executor=executor) == expected


def check_that_arrays_travel(executor):
    table = np.random.default_rng(0).integers(-100, 100, (3000, 78))
    small = table.astype(np.int8)
    arrays = [small, small.T, small[::2, 1:], small[:3], small[:0], small > 0, table, table.astype(object) * 10**30]
    with pools.Workers(None, executor) as workers:
        returned = workers.submit(list, arrays)()
    for sent, back in zip(arrays, returned, strict=True):
        assert back.dtype == sent.dtype and np.array_equal(back, sent) and back.flags.aligned


def test_arrays_travel_to_another_process():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        check_that_arrays_travel(executor)


def test_dask_with_a_worker_killed(expected):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        victims = [next(iter(client.run(os.getpid).values()))]

        class Killing:
            count = 0

            def submit(self, *arguments):
                self.count += 1
                future = executor.submit(*arguments)
                if self.count == 12:
                    os.kill(victims.pop(), signal.SIGKILL)
                return future

        executor = client.get_executor(pure=False)
        assert results(executor=Killing()) == expected and not victims
        assert results(executor=client) == expected
        assert NeighbourGenus("K12", executor=client).neighbour_matrix() == modular_genus(3, 12).neighbour_matrix()
        check_that_arrays_travel(client)
        ours, theirs = (NeighbourGenus(diagonal(-56, 1, 1, 1), **x) for x in ({"workers": 1}, {"executor": client}))
        assert list(ours) == list(theirs) and ours.neighbour_matrix(3) == theirs.neighbour_matrix(3)


def test_a_script_without_a_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("from sage_lattice_neighbors import *\nprint(len(NeighbourGenus('7*A2', workers=2)))")
    run = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("29\n", "")


def test_progress_shows_classes_and_mass(capsys):
    len(NeighbourGenus("K12", progress=True))
    shown = capsys.readouterr().err
    assert "100.000% of the mass" in shown and "10 classes" in shown


class Altered(ThreadPoolExecutor):
    """Its jobs see a module's attribute with another value, as a worker with another installation would."""

    def __init__(self, *change):
        super().__init__(1)
        self.change = change

    def submit(self, function, *arguments):
        def job():
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(*self.change) if self.change[2:] else patch.delattr(*self.change)
                return function(*arguments)

        future = super().submit(job)
        future.exception()
        return future


@pytest.mark.parametrize(
    "change",
    [(sage_lattice_neighbors, "__version__", "0.1.0"), (parcels, "_run"), (quadratic, "_edition", lambda: 1)],
)
def test_a_worker_of_another_release_is_refused(change):
    with Altered(*change) as executor, pytest.raises(ValueError, match="worker.*release"):
        len(NeighbourGenus("7*A2", executor=executor))


def test_a_cancelled_job_is_named():
    class Lost:
        def submit(self, *job):
            future = Future()
            future.cancel()
            return future

    with pytest.raises(CancelledError, match="scheduler was lost"):
        len(NeighbourGenus("7*A2", executor=Lost()))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_ulimit_counts_as_memory():
    code = """
import os, resource
from sage_lattice_neighbors import lattices
used = int(open("/proc/self/statm").read().split()[0]) * os.sysconf("SC_PAGE_SIZE")
resource.setrlimit(resource.RLIMIT_AS, (used + 10**9, resource.RLIM_INFINITY))
print(len(lattices.E(8).short_vectors(4)))
lattices.BW16().short_vectors(12, numpy=True)
"""
    run = run_python(code)
    assert run.stdout == "2400\n" and "ValueError: there are about" in run.stderr


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("0::/jobs/7", {"jobs/7/memory.max": "max", "jobs/memory.max": "5000"}),
        ("3:cpu,memory:/jobs/7", {"memory/jobs/7/memory.limit_in_bytes": "5000"}),
        ("0::/", {"memory.max": "5000"}),
    ],
)
def test_control_groups_count_as_memory(tmp_path, line, files):
    for name, text in {"membership": f"2:pids:/\n{line}", **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert memory._group_limit(tmp_path / "membership", tmp_path) == 5000


def test_hermitian_genera_on_threads_leave_pari_alone():
    script = """
from sage_lattice_neighbors import HermitianLattice, NeighbourGenus
from sage.matrix.special import identity_matrix
from sage.rings.number_field.number_field import QuadraticField
for d in (1, 2, 3, 5, 6, 7, 10, 11, 13, 14, 15, 17, 19, 21, 22, 23):
    K = QuadraticField(-d)
    genus = NeighbourGenus(HermitianLattice(identity_matrix(K, 3)), workers=2)
    assert genus.neighbour_matrix(K.primes_above(3)[0]).nrows() == len([H.gram_matrix() for H in genus])
print("done")
"""
    run = run_python(script, timeout=120)
    assert run.stdout == "done\n" and "PARI" not in run.stderr
