"""Interrupt every long call in turn, in one process. Arguments: the number of interrupts, and a seed."""

import gc
import os
import random
import subprocess
import sys
import threading
import time

import numpy as np
from cysignals.alarm import alarm

from sage_lattice_neighbors import DefiniteLattice, NeighbourGenus, VoronoiQuantizer, lattice_basis, optimize_quantizer

ROWS = np.random.RandomState(0).randint(-1000, 1000, (70, 70))
POINTS = np.random.RandomState(0).random_sample((200000, 24))
LARGE = NeighbourGenus("Z32")
CALLS = [
    lambda: DefiniteLattice("Z24").theta_series(10**6),
    lambda: DefiniteLattice("Leech").theta_series(60),
    lambda: DefiniteLattice("Leech").automorphism_group_order("pari"),
    lambda: DefiniteLattice("Leech").automorphism_group_order(),
    lambda: DefiniteLattice("Leech").is_isometric(DefiniteLattice("Leech").dual(), algorithm="pari"),
    lambda: DefiniteLattice("Leech").short_vectors(6, up_to_sign=True, numpy=True),
    lambda: DefiniteLattice("BW16").short_vectors(10),
    lambda: DefiniteLattice("Leech").fourier_spectrum(),
    lambda: DefiniteLattice.from_basis(ROWS).minimum(),
    lambda: DefiniteLattice.from_basis(ROWS).decomposition(),
    lambda: DefiniteLattice("BW16 + K12").orbits_mod_2(),
    lambda: len(NeighbourGenus("10*A2", workers=2)),
    lambda: LARGE.find(lambda lattice: False),
    lambda: NeighbourGenus("8*A2").verify(),
    lambda: NeighbourGenus("7*A2").hecke_operator(2) and NeighbourGenus("K12").hecke_operator(5),
    lambda: lattice_basis(iter(lambda: (1, 2), None)),
    lambda: lattice_basis(np.random.RandomState(0).randint(-(2**60), 2**60, (200, 100))),
    lambda: VoronoiQuantizer("Leech").second_moment(10**9, seed=1, workers=2),
    lambda: VoronoiQuantizer("Leech").quantize(POINTS),
    lambda: VoronoiQuantizer.from_basis(ROWS).closest_vector(list(POINTS.ravel()[:70] * 10**4)),
    lambda: VoronoiQuantizer.from_basis(ROWS[:20]).relevant_vectors(),
    lambda: VoronoiQuantizer.from_basis(ROWS[:7]).covering_radius_squared(),
    lambda: optimize_quantizer(16, seed=1),
]
BYSTANDER = threading.Thread(target=threading.Event().wait, daemon=True)
BYSTANDER.start()
# Sage's alarm, Ctrl-C, and both in another thread: Linux prefers the thread whose number a signal is sent to.
TARGET = BYSTANDER.native_id if sys.platform == "linux" else os.getpid()
SENDERS = [None, f"-INT {os.getpid()}", f"-INT {TARGET}", f"-ALRM {TARGET}"]


def delay_of_one_interrupt(call, sender, after):
    start = time.monotonic()
    other = subprocess.Popen(f"sleep {after}; kill {sender}", shell=True) if sender else None
    try:
        if not sender:
            alarm(after)
        while time.monotonic() < start + after + 30:
            call()
    except KeyboardInterrupt:
        return time.monotonic() - start - after
    finally:
        if other:
            other.wait()
    sys.exit("an interrupt was lost")


if __name__ == "__main__":
    rng, delays = random.Random(sys.argv[2]), {}
    for turn in range(int(sys.argv[1])):
        k = turn % len(CALLS)
        delay = delay_of_one_interrupt(CALLS[k], rng.choice(SENDERS), rng.uniform(0.04, rng.choice((0.1, 0.5))))
        delays[k] = max(delays.get(k, 0), delay)
        time.sleep(0.01)  # a second copy of the interrupt would end the process here, or in the next lines
        assert gc.isenabled() and DefiniteLattice("A2 + D4").automorphism_group_order("pari") == 13824
    assert len(NeighbourGenus("K12")) == 10 and len(list(LARGE.explore(max_classes=2))) == 2
    print(" ".join(f"{delay:.1f}" for delay in delays.values()))
