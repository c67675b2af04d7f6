"""The classifications that take up to a minute or two."""

import sys
from collections import Counter

import pytest
from helpers import modular_start, niemeier_genus, run_python, scrambled
from sage.rings.rational_field import QQ

from sage_lattice_neighbors import DefiniteLattice, NeighbourGenus

pytestmark = pytest.mark.long

NIEMEIER_ROOTS = """0; 24*A1; 12*A2; 8*A3; 6*A4; 4*A5 + D4; 6*D4; 4*A6; 2*A7 + 2*D5; 3*A8; 2*A9 + D6; 4*D6;
    A11 + D7 + E6; 4*E6; 2*A12; 3*D8; A15 + D9; A17 + E7; D10 + 2*E7; 2*D12; A24; D16 + E8; 3*E8; D24"""
NIEMEIER_ORDERS = """8315553613086720000 4107449023856640 413762786426880 295882444505088 716636160000000
    2476694568960000 108208436847575040 15485790781440000 47943914618880000 573416710078464000 1213580338790400000
    6763027302973440000 16019260472033280000 346657985428193280000 155103152174530560000 824788751971516416000
    3887340541213409280000 37172693925353226240000 31316197926418513920000 1924703466207817236480000
    31022420086661971968000000 477676405704303732326400000 2029289625631919702016000000
    5204698426366666226930810880000"""
NIEMEIER_EIGENVALUES = """8390655 4192830 2098332 1049832 533160 519120 268560 244800 145152 126000 99792 91152 89640
    69552 51552 45792 35640 21600 17280 5040 -7920 -16128 -48528 -98280"""


def test_niemeier_lattices():
    genus = niemeier_genus()
    expected = dict(zip(map(str.strip, NIEMEIER_ROOTS.split(";")), map(int, NIEMEIER_ORDERS.split())))
    assert {repr(lattice.root_system()): lattice.automorphism_group_order() for lattice in genus} == expected
    assert genus.hecke_eigenvalues(2) == tuple(map(int, NIEMEIER_EIGENVALUES.split()))
    for seed, lattice in enumerate(genus):
        twin = DefiniteLattice(scrambled(lattice, seed))
        assert twin.automorphism_group_order() == lattice.automorphism_group_order() and twin.is_isometric(lattice)


def test_odd_unimodular_in_rank_24():
    assert [len(NeighbourGenus(f"Z{n}")) for n in (21, 22, 23)] == [40, 68, 117]
    odd = NeighbourGenus("Z24")
    assert sorted(map(odd.index, niemeier_genus().odd_neighbours())) == list(range(273)) and len(odd) == 273


@pytest.mark.parametrize(("name", "classes"), [("Z25", 665), ("2*E8+E7", 32), ("3*E8+A1", 121), ("2*E8+E6", 31)])
def test_small_determinants(name, classes):
    assert len(NeighbourGenus(name)) == classes


def test_level_3_in_rank_16():
    genus = NeighbourGenus("8*A2")
    orders = sorted(lattice.automorphism_group_order() for lattice in genus if lattice.minimum() == 4)
    assert len(genus) == 163 and orders == [25920, 86016, 186624, 1036800, 2654208, 4180377600]


def test_level_11_in_rank_12():
    genus = NeighbourGenus(modular_start(11, 12))
    assert genus.mass() == QQ("571246055535605/37838389248")
    assert Counter(lattice.minimum() for lattice in genus) == {2: 27193, 4: 40036, 6: 94}
    assert genus.automorphism_group_orders().count(2) == 16613


PEAK_MEMORY = f"""
from sage_lattice_neighbors import NeighbourGenus
def peak():
    return 1024 * next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
len(NeighbourGenus({[list(row) for row in modular_start(7, 12)]}, workers=2))
before = peak()
print(len(NeighbourGenus({[list(row) for row in modular_start(23, 10)]}, workers=2)), peak() - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak of memory from /proc")
def test_level_23_in_rank_10_takes_under_600_bytes_a_class():
    classes, growth = map(int, run_python(PEAK_MEMORY, check=True).stdout.split())
    assert classes == 261837 and growth < 600 * classes


def test_level_3_in_rank_18():
    genus = NeighbourGenus(scrambled("9*A2"))
    assert len(genus) == 3352 and sum(lattice.minimum() == 4 for lattice in genus) == 115


def test_level_2_in_rank_20():
    """Its three extremal lattices, which Bachoc and Venkov classified, share a fingerprint."""
    genus = NeighbourGenus("5*D4")
    assert len(genus) == 546 and sum(lattice.minimum() == 4 for lattice in genus) == 3


@pytest.mark.parametrize(("name", "classes"), [("Z26", 2566), ("3*E8+A2", 678)])
def test_rank_26(name, classes):
    assert len(NeighbourGenus(scrambled(name))) == classes
