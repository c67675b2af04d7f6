"""The search against the plain classification, the store's proof, the index, and the interface of a source."""

import random
from dataclasses import dataclass

import numpy as np
import pytest
from helpers import grams, modular_start, scrambled
from hermitian_helpers import diagonal, field, random_lattice
from hypothesis import assume, given, settings
from sage.arith.misc import primes
from sage.libs.pari import pari
from sage.matrix.special import diagonal_matrix

from sage_lattice_neighbors import NeighbourGenus
from sage_lattice_neighbors.genus.engines import engine
from sage_lattice_neighbors.genus.kinds.quadratic import QuadraticKind
from sage_lattice_neighbors.genus.search import jobs, plain, planner
from sage_lattice_neighbors.genus.search.plans import Admission
from sage_lattice_neighbors.genus.sources.eigenlines import Eigenlines
from sage_lattice_neighbors.genus.sources.similarities import Similarities
from sage_lattice_neighbors.genus.sources.source import Outline, Source, Visit
from sage_lattice_neighbors.genus.store.class_index import ClassIndex
from sage_lattice_neighbors.genus.store.class_store import ClassStore
from sage_lattice_neighbors.genus.store.columns import Generators
from sage_lattice_neighbors.kernels.tuning import TUNING


def as_pari(gram):
    return pari.matrix(len(gram), len(gram), gram.ravel().tolist())


def assert_agrees_with_the_plain_search(genus):
    numbers = [genus.index(genus._kind.lattice(found)) for found in plain.classify(genus._kind)]
    assert sorted(numbers) == list(range(len(genus)))


@settings(max_examples=15)
@given(grams(max_rank=5))
def test_the_plain_search_finds_the_same_classes(gram):
    assume((genus := NeighbourGenus(gram)).mass() < 3)
    assert_agrees_with_the_plain_search(genus)


@pytest.mark.parametrize("start", ["K12", diagonal_matrix([1, 32, 1024]), diagonal(-23, 1, 1, 1), diagonal(-56, 1)])
def test_the_plain_search_on_special_genera(start):
    assert_agrees_with_the_plain_search(NeighbourGenus(start))


@pytest.mark.parametrize("discriminant", [-3, -4, -8, -15])
def test_the_plain_search_on_hermitian_genera(discriminant):
    assert_agrees_with_the_plain_search(NeighbourGenus(random_lattice(field(discriminant), 2, random.Random(1))))


@pytest.mark.parametrize("mask", [0, 3, 2**64 - 1])
def test_a_store_takes_each_class_once(mask, monkeypatch):
    """Every class comes three times, on other bases and once with a wide fingerprint. PARI tells them apart."""
    lattices, rng = list(NeighbourGenus(modular_start(11, 6))), random.Random(0)
    monkeypatch.setattr(engine, "FINGERPRINT_MASK", mask)
    kind = QuadraticKind(lattices[0])
    structures = [kind.structure_of(scrambled(lattice, seed)) for lattice in lattices for seed in range(3)]
    batch = kind.exact_engine.describe(np.array(structures))[0]
    batch.are_wide[::3] = True
    batch.fingerprints[::3] = [kind.exact_engine.wide_fingerprint(gram) & mask for gram in structures[::3]]
    batch, store = (
        batch.part(np.array(rng.sample(range(len(structures)), len(structures)))),
        ClassStore(kind.exact_engine),
    )
    for part in (slice(4), slice(2, None)):
        store.commit(batch.part(part), tests=True)
    found = [as_pari(x.structure) for x in store]
    assert len(found) == len(lattices) and not any(a.qfisom(b) for k, a in enumerate(found) for b in found[:k])
    assert store.mass == kind.mass.exact


@pytest.mark.parametrize("start", [modular_start(11, 6), diagonal_matrix([1, 6469693230]), diagonal(-23, 1, 1)])
def test_the_index_gives_exact_isometries(start):
    genus = NeighbourGenus(start)
    kind, classes = genus._kind, genus._classes
    place = kind.engine.place(next(p for p in kind.primes(None) if kind.form.determinant % p and p > 2))
    for found in list(classes)[:6]:
        vectors = next(place.stars(kind.exact_engine, found.structure, found.order)).vectors[:3]
        neighbours = kind.exact_engine.neighbours(place, found.structure[None].repeat(len(vectors), 0), vectors)
        for neighbour, (i, U) in zip(neighbours, ClassIndex(classes.batch, True).find(kind.exact_engine, neighbours)):
            U, n, target = U.astype(object), len(U), classes[i].structure
            assert (U @ neighbour[:n] @ U.T == target[:n]).all()
            assert len(target) == n or (target[n:] @ U == U @ neighbour[n:]).all()


@dataclass(frozen=True)
class NewestClass(Source):
    """The example of the manual."""

    def plan(self, cursor, survey, size):
        start = cursor or 0
        return [Visit(self.number, start, start + size, np.array([survey.count - 1]))], start + size


def test_a_new_source_needs_only_its_class(monkeypatch, tmp_path):
    monkeypatch.setattr(planner, "OPTIONAL_SOURCES", [NewestClass])
    start, path = modular_start(11, 8), tmp_path / "run.sqlite"
    assert len(list(NeighbourGenus(start, checkpoint=path).explore(max_classes=20))) == 20
    genus = NeighbourGenus(start, checkpoint=path)
    assert list(genus) == list(NeighbourGenus(start, workers=2)) and len(genus) == 31
    assert genus._run.search.plan.accounts[1].cursor > 0


def test_a_checkpoint_outlives_a_source(monkeypatch, tmp_path):
    start, path = modular_start(11, 8), tmp_path / "run.sqlite"
    with monkeypatch.context() as patch:
        patch.setattr(planner, "OPTIONAL_SOURCES", [NewestClass])
        list(NeighbourGenus(start, checkpoint=path).explore(max_classes=5))
    genus = NeighbourGenus(start, checkpoint=path)
    assert not genus.is_complete() and genus.missing_mass() < genus.mass()
    assert len(genus) == 31 and NeighbourGenus(start, checkpoint=path).is_complete()


@pytest.mark.parametrize(("determinant", "has_mass", "expected"), [(6, True, 61), (61, True, 73), (6, False, 5)])
def test_eigenlines_take_a_good_prime_with_many_roots_of_unity(determinant, has_mass, expected):
    assert Eigenlines.prime(Outline(12, determinant, has_mass), map(int, primes(1000)), TUNING) == expected


def test_the_eigenlines_of_similarities_lead_to_modular_classes():
    def are_modular(grams):
        return np.array([bool(as_pari(gram).qfisom(23 / as_pari(gram))) for gram in grams])

    genus = NeighbourGenus(modular_start(23, 8))
    engine, grams = genus._kind.engine, np.array([x.structure for x in list(genus._classes)[::12]], np.int64)
    source, (classes, generators) = Similarities(0, engine.place(73), TUNING), engine.describe(grams)
    vectors, owners, _ = source.lines(Visit(0, 0, 3, np.arange(len(grams))), grams, classes.are_wide, generators)
    theirs, ours = are_modular(source.place.neighbours(grams[owners], vectors)), are_modular(grams)[owners]
    # A line that has been drawn already is replaced by any other.
    assert ours.sum() > 20 and theirs[ours].mean() > 0.95 and theirs[~ours].mean() < 0.8


def test_an_admission_computes_one_group_for_a_class_and_its_dual():
    kind = QuadraticKind(modular_start(23, 8))
    engine, place, grams = kind.engine, kind.engine.place(61), kind.structure[None].astype(np.int64)
    no_group = Generators.of([np.zeros((0, 8, 8), np.int8)])
    vectors = place.lines(grams, np.ones(1, bool), no_group, np.array([[0, 400, 0, Eigenlines.sequence]]))[0]
    fingerprints = place.fingerprints(grams, np.zeros(len(vectors), np.int64), vectors)
    new = np.unique(fingerprints, return_index=True)[1]
    task = Admission(0, 0, np.zeros(len(new), int), vectors[new], fingerprints[new])
    classes, _, relatives = jobs.admit(place, task, engine.packed(grams)[task.parents], [], True, engine)
    found = [*classes.fingerprints.tolist(), *relatives.fingerprints.tolist()]
    assert len(classes.orders) < len(new) and len(found) == len(set(found)) and set(found) >= set(fingerprints.tolist())
    assert relatives.orders.tolist() == [int(as_pari(x).qfauto()[0]) for x in engine.unpacked(relatives.rows)]
