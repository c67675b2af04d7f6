import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from support import modular_genus, modular_start, run_python

from sage_lattice_neighbors import NeighbourGenus, VoronoiQuantizer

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
                if self.count == 30:
                    os.kill(victims.pop(), signal.SIGKILL)
                return future

        executor = client.get_executor(pure=False)
        assert results(executor=Killing()) == expected and not victims
        assert results(executor=client) == expected
        assert NeighbourGenus("K12", executor=client).neighbour_matrix() == modular_genus(3, 12).neighbour_matrix()


def test_a_script_without_a_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("from sage_lattice_neighbors import *\nprint(len(NeighbourGenus('7*A2', workers=2)))")
    run = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("29\n", "")


def test_progress_shows_classes_and_mass():
    run = run_python("from sage_lattice_neighbors import *; len(NeighbourGenus('K12', progress=True))")
    assert "100.000% of the mass" in run.stderr and "10 classes" in run.stderr
