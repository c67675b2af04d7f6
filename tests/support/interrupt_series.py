"""Interrupt every long call in turn, in one process. Arguments: the handler, the number of interrupts, and a seed."""

import random
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from os import getpid
from traceback import extract_tb

import numpy as np
from cysignals.alarm import alarm
from cysignals.signals import python_check_interrupt

from sage_lattice_neighbors import (
    DefiniteLattice,
    NeighbourGenus,
    VoronoiQuantizer,
    genera,
    lattice_basis,
    optimize_quantizer,
)

ROWS = np.random.RandomState(0).randint(-1000, 1000, (110, 110))
POINTS = np.random.RandomState(0).random_sample((200000, 24))
WIDE = [[random.Random(100 * i + j).getrandbits(3000) for j in range(40)] for i in range(40)]
LARGE = NeighbourGenus("Z32")
CALLS = [
    'DefiniteLattice("Z24").theta_series(10**6)',
    'DefiniteLattice("Leech").theta_series(60)',
    'DefiniteLattice("Leech").automorphism_group_order("pari")',
    'DefiniteLattice("Leech").automorphism_group_order()',
    'DefiniteLattice("Leech").is_isometric(DefiniteLattice("Leech").dual(), algorithm="pari")',
    'DefiniteLattice("Leech").short_vectors(6, up_to_sign=True, numpy=True)',
    'DefiniteLattice("BW16").short_vectors(10)',
    'DefiniteLattice("Leech").fourier_spectrum()',
    "DefiniteLattice.from_basis(ROWS[:70, :70]).minimum()",
    "DefiniteLattice.from_basis(ROWS).minimum()",
    "DefiniteLattice.from_basis(ROWS[:70, :70]).decomposition()",
    "DefiniteLattice.from_basis(WIDE).dual().minimum()",
    'DefiniteLattice("BW16 + K12").orbits_mod_2()',
    'len(NeighbourGenus("10*A2", workers=2))',
    "LARGE.find(lambda lattice: False)",
    'NeighbourGenus("8*A2").verify()',
    'NeighbourGenus("7*A2").hecke_operator(2) and NeighbourGenus("K12").hecke_operator(5)',
    "NeighbourGenus([[2, 1, 0], [1, 2, 1], [0, 1, 13346]]).eigenforms()",
    "NeighbourGenus([[2, 1, 0], [1, 2, 1], [0, 1, 13346]]).hecke_eigenvalues(5)",
    "NeighbourGenus([[2, 1], [1, 10**12 + 2]]).mass()",
    "genera(6, 2**6 * 3**4)",
    "lattice_basis(iter(lambda: (1, 2), None))",
    "lattice_basis(np.random.RandomState(0).randint(-(2**60), 2**60, (200, 100)))",
    "lattice_basis(WIDE + [[1] * 40], transformation=True)",
    'VoronoiQuantizer("Leech").second_moment(10**9, seed=1, workers=2)',
    'VoronoiQuantizer("Leech").quantize(POINTS)',
    "VoronoiQuantizer.from_basis(ROWS[:70, :70]).closest_vector(list(POINTS.ravel()[:70] * 10**4))",
    "VoronoiQuantizer.from_basis(WIDE).closest_vector([1] * 40)",
    "VoronoiQuantizer.from_basis(ROWS[:20, :70]).relevant_vectors()",
    "VoronoiQuantizer.from_basis(ROWS[:7, :70]).covering_radius_squared()",
    "VoronoiQuantizer.from_basis(ROWS[:7, :7]).voronoi_cell()",
    'VoronoiQuantizer("D7", [[0] * 7, list(POINTS[0, :7])]).relevant_vectors()',
    'VoronoiQuantizer("Lambda11max*").delaunay_cells()',
    "optimize_quantizer(16, seed=1)",
]
NAMES = {f.__name__: f for f in (DefiniteLattice, VoronoiQuantizer, genera, lattice_basis, optimize_quantizer)}


def is_from_within_a_call(interrupt):
    """An interrupt between two calls has no frame of the package, or only that of the next call's first line."""
    return sum("/sage_lattice_neighbors/" in frame.filename for frame in extract_tb(interrupt.__traceback__)) > 1


def delay_of_one_interrupt(call, is_alarm, after):
    function, start = eval(f"lambda: {call}", globals() | NAMES), time.monotonic()
    other = None if is_alarm else subprocess.Popen(f"sleep {after}; kill -INT {getpid()}", shell=True)
    try:
        if is_alarm:
            alarm(after)
        while time.monotonic() < start + after + 30:
            function()
    except KeyboardInterrupt as interrupt:
        if not is_from_within_a_call(interrupt):  # then it is Python's copy of an alarm, and cysignals holds another
            with suppress(KeyboardInterrupt):
                python_check_interrupt(0, None)
        return time.monotonic() - start - after
    finally:
        if other:
            other.wait()
    sys.exit(f"an interrupt of {call} was lost")


if __name__ == "__main__":
    if sys.argv[1] == "python":
        signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=threading.Event().wait, daemon=True).start()  # with one thread, malloc takes no lock
    rng = random.Random(sys.argv[3])
    for turn in range(int(sys.argv[2])):
        call = CALLS[turn % len(CALLS)]
        delay = delay_of_one_interrupt(call, rng.random() < 0.5, rng.uniform(0.04, rng.choice((0.1, 0.5))))
        print(f"{delay:.2f} {call}", flush=True)
        time.sleep(0.01)  # a second copy of the interrupt would end the process here, or in the next line
        assert DefiniteLattice("A2 + D4").automorphism_group_order("pari") == 13824
    assert len(NeighbourGenus("K12")) == 10 and len(list(LARGE.explore(max_classes=2))) == 2
