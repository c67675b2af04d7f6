"""The time to write and to read many Gram matrices of rank 8, in each format."""

import tempfile
from functools import partial
from pathlib import Path

from common import header, row, scrambled, seconds

from sage_lattice_neighbors import DefiniteLattice, read_lattices, write_lattices
from sage_lattice_neighbors.formats.writing import WRITERS

if __name__ == "__main__":
    header("format", "read 10,000, s", "read 100,000, s", "write 100,000, s")
    lattices = [DefiniteLattice(scrambled("E8", seed)) for seed in range(100)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lattices")
        for format in WRITERS:
            reading = []
            for copies in (100, 1000):
                writing = seconds(partial(write_lattices, path, lattices * copies, format), 1)
                reading.append(seconds(partial(read_lattices, path), 1))
            row(format, *reading, writing)
