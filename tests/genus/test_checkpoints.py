import errno
import fcntl
import itertools
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import assert_interruptible, modular_genus, modular_start, run_python, scrambled
from sage.misc.persist import dumps, load, loads

from sage_lattice_neighbors import NeighbourGenus
from sage_lattice_neighbors.genus import classes
from sage_lattice_neighbors.genus.hecke import row_store
from sage_lattice_neighbors.genus.hecke.edges import Edges
from sage_lattice_neighbors.genus.search import jobs
from sage_lattice_neighbors.genus.search.coordinator import Search
from sage_lattice_neighbors.genus.store import database, stored_array
from sage_lattice_neighbors.genus.store.checkpoint import Checkpoint
from sage_lattice_neighbors.genus.store.ledger import Ledger
from sage_lattice_neighbors.support import memory

START = modular_start(7, 12)
TINY = {"_CHUNK": 256, "_LONGEST_TAIL": 600, "_READ_AT_ONCE": 1, "_CACHED_CHUNKS": 2}
RUN = f"""
import resource, signal, sys
from sage_lattice_neighbors import NeighbourGenus
from sage_lattice_neighbors.genus.store.checkpoint import Checkpoint
from sage_lattice_neighbors.genus.store import stored_array
vars(stored_array).update({TINY})
Checkpoint.is_due = lambda self: True  # so that kills also fall inside of transactions
genus = NeighbourGenus({[list(row) for row in START]}, checkpoint=sys.argv[1])
if len(sys.argv) > 2:
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
known, save = genus.missing_mass(), Checkpoint.save
def save_and_tell(*arguments):
    save(*arguments)
    if genus.missing_mass() < known:
        Checkpoint.save = save
        print(flush=True)  # a new class is in the file, however busy the machine is
Checkpoint.save = save_and_tell
len(genus)
"""


@cache
def all_classes():
    return modular_genus(7, 12).representatives()


@pytest.fixture(autouse=True)
def classes_on_disk(monkeypatch):
    """Even ten classes are then too many for the memory. The other test files have the usual sizes."""
    all_classes()  # the other files share that genus, so it is stored in the usual sizes
    for name, size in TINY.items():
        monkeypatch.setattr(stored_array, name, size)


def resumes(path):
    return NeighbourGenus(START, checkpoint=path).representatives() == all_classes()


@pytest.mark.long
def test_kills_at_random_moments(tmp_path):
    path, rng, missing = tmp_path / "run.sqlite", random.Random(1), []
    for kind in [signal.SIGKILL] * 4 + [signal.SIGINT, signal.SIGKILL]:
        with subprocess.Popen([sys.executable, "-c", RUN, path], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
            run.stdout.readline()
            time.sleep(rng.uniform(0, 0.05))
            run.send_signal(kind)
            run.communicate(timeout=60)
        missing.append(NeighbourGenus(START, checkpoint=path).missing_mass())
    assert missing == sorted(missing, reverse=True) and missing[-1] < missing[0]
    assert resumes(path)


def test_a_full_disk(tmp_path):
    path = tmp_path / "run.sqlite"
    assert "OSError: cannot use the checkpoint" in run_python(RUN, path, 70000).stderr
    partial = NeighbourGenus(START, checkpoint=path)
    assert 0 < partial.missing_mass() < partial.mass()
    assert resumes(path)


def test_an_alarm_saves(tmp_path):
    genus = NeighbourGenus(START, checkpoint=tmp_path / "run.sqlite")
    genus.mass()
    assert_interruptible(genus.class_number, 0.015)
    assert NeighbourGenus(START, checkpoint=tmp_path / "run.sqlite").missing_mass() == genus.missing_mass()
    assert resumes(tmp_path / "run.sqlite")


def test_an_interrupt_in_the_last_save_loses_nothing(tmp_path, monkeypatch):
    def interrupted(ledger):
        monkeypatch.undo()
        raise KeyboardInterrupt

    genus = NeighbourGenus("K12", checkpoint=tmp_path / "run.sqlite")
    monkeypatch.setattr(Checkpoint, "is_due", lambda file: False)
    monkeypatch.setattr(Ledger, "state", interrupted)
    with pytest.raises(KeyboardInterrupt):
        len(genus)
    assert NeighbourGenus("K12", checkpoint=tmp_path / "run.sqlite").missing_mass() == 0


def test_a_save_writes_only_what_is_new(tmp_path, monkeypatch):
    written, write, saves = [], database.Database.write_part, []
    monkeypatch.setattr(Checkpoint, "is_due", lambda self: not saves.append(None))
    monkeypatch.setattr(database.Database, "write_part", lambda *part: written.append(part[1]) or write(*part))
    assert len(NeighbourGenus(START, checkpoint=tmp_path / "run.sqlite")) == 395
    assert len(saves) > 5 and 395 // 3 < written.count("rows") <= 395 // 3 + len(saves)


def test_classes_spill_without_a_checkpoint(tmp_path, monkeypatch):
    genus = NeighbourGenus(START)
    found, contents = genus.representatives(), genus._run.store.classes.rows._shared[0]
    assert contents.home.is_temporary and len(contents.tail) < 20
    assert loads(dumps(genus)).representatives() == found
    monkeypatch.undo()
    assert NeighbourGenus(START).representatives() == found


def test_a_finished_file_is_read_on_demand(tmp_path, monkeypatch):
    expected = NeighbourGenus(START, checkpoint=(path := tmp_path / "run.sqlite"))
    len(expected)
    read, part = [], database.Database.part
    monkeypatch.setattr(database.Database, "part", lambda *key: read.append(key[1]) or part(*key))
    monkeypatch.delattr(classes, "numbering_fingerprints")
    genus = NeighbourGenus(START, checkpoint=path)
    assert len(genus) == 395 and genus.index(scrambled(genus[200])) == 200 and read.count("rows") <= 3
    assert genus[200] == expected[200] and list(tmp_path.iterdir()) == [path]
    execute("UPDATE parts SET data = replace(data, 'i1', 'u1') WHERE name = 'rows' AND number = 50")(path)
    with pytest.raises(ValueError, match="damaged"):
        list(genus)


def test_classes_outlive_their_file(tmp_path):
    genus = NeighbourGenus(START, checkpoint=(path := tmp_path / "run.sqlite"))
    len(genus)
    path.unlink()
    len(NeighbourGenus("K12", checkpoint=path))
    assert genus.representatives() == all_classes()


@pytest.mark.parametrize("lack", ["disk space", "memory"])
def test_a_genus_without_room_is_refused(lack, tmp_path, monkeypatch):
    free = 10**6 if lack == "disk space" else 10**12
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=free))
    monkeypatch.setattr(memory, "room", lambda: 10**6)
    genus = NeighbourGenus(modular_start(23, 10), checkpoint=tmp_path / "run.sqlite")
    with pytest.raises(ValueError, match=f"too large.* GB of {lack}"):
        len(genus)
    assert not list(tmp_path.iterdir()) and len(list(genus.explore(max_classes=2))) == 2


@pytest.fixture
def finished(tmp_path):
    len(NeighbourGenus("K12", checkpoint=tmp_path / "run.sqlite"))
    return tmp_path / "run.sqlite"


def test_a_finished_file_is_only_read(finished, monkeypatch):
    before = finished.read_bytes()
    monkeypatch.delattr(jobs, "visit")
    assert len(NeighbourGenus("6*A2", checkpoint=finished)) == 10 and finished.read_bytes() == before


def execute(statement):
    def change(path):
        with closing(sqlite3.connect(path, isolation_level=None)) as connection:
            connection.execute(statement)

    return change


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("E8", lambda path: None, "another genus"),
        ("K12(2)", lambda path: None, "another genus"),
        ("K12", execute("PRAGMA user_version = 99"), "newer format"),
        ("K12", execute("DELETE FROM parts WHERE name = 'rows' AND number = 1"), "damaged"),
        ("K12", execute("UPDATE parts SET data = substr(data, 1, 9) WHERE name = 'orders'"), "damaged"),
        ("K12", execute("DROP TABLE run"), "damaged"),
        ("K12", lambda path: path.write_bytes(path.read_bytes().replace(b"4649359/", b"4649358/")), "damaged"),
        ("K12", lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        ("K12", lambda path: path.write_text("my notes"), "no checkpoint"),
    ],
)
def test_wrong_files_are_left_alone(finished, name, change, cause):
    change(finished)
    before = finished.read_bytes()
    with pytest.raises(ValueError, match=cause):
        len(NeighbourGenus(name, checkpoint=finished))
    assert finished.read_bytes() == before


def test_a_file_in_use(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_SECONDS_FOR_A_WRITER", 0.1)
    with Checkpoint(tmp_path / "run.sqlite", "1").opened() as other:
        other.database.lock()
        with pytest.raises(ValueError, match="in use by another run"):
            len(NeighbourGenus("K12", checkpoint=tmp_path / "run.sqlite"))


@contextmanager
def being_read(path, seconds):
    reader = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    reader.execute("BEGIN")
    reader.execute("SELECT * FROM parts").fetchall()
    (timer := threading.Timer(seconds, reader.rollback)).start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        reader.close()


def assert_holds_rows(path, monkeypatch, *primes):
    expected = [NeighbourGenus("K12").hecke_operator(p) for p in primes]
    monkeypatch.delattr(Edges, "_started")
    monkeypatch.delattr(jobs, "visit")
    assert [NeighbourGenus("K12", checkpoint=path).hecke_operator(p) for p in primes] == expected


def test_a_reader_only_delays_a_run(tmp_path, monkeypatch):
    genus = NeighbourGenus("K12", checkpoint=(path := tmp_path / "run.sqlite"))
    next(genus.explore())
    monkeypatch.setattr(database, "_SECONDS_FOR_A_WRITER", 0.1)
    monkeypatch.setattr(row_store, "_SECONDS_UNSAVED", 0)
    for call in (genus.class_number, genus.neighbour_matrix):
        with being_read(path, 0.7):
            call()
    assert_holds_rows(path, monkeypatch, 2)


def test_a_reader_that_stays_costs_no_result(finished, monkeypatch):
    monkeypatch.setattr(database, "_SECONDS_FOR_READERS", 0.1)
    with being_read(finished, 60), pytest.warns(UserWarning, match="another program keeps reading"):
        assert NeighbourGenus("K12", checkpoint=finished).hecke_operator(2) == NeighbourGenus("K12").hecke_operator(2)


def during_the_search(monkeypatch, action, turn=4):
    saves = itertools.count()
    monkeypatch.setattr(Checkpoint, "is_due", lambda self: (next(saves) == turn and action(), True))


@pytest.mark.parametrize("loss", [Path.unlink, lambda path: path.rename(path.with_name("moved"))])
def test_a_file_that_goes_away_is_written_anew(loss, tmp_path, monkeypatch):
    genus = NeighbourGenus("K12", checkpoint=(path := tmp_path / "run.sqlite"))
    during_the_search(monkeypatch, lambda: loss(path), 1)  # the first steps find all its classes
    with pytest.warns(UserWarning, match="moved or deleted"):
        genus.hecke_operator(2)
    assert NeighbourGenus("K12", checkpoint=path).is_complete()
    loss(path)
    with pytest.warns(UserWarning, match="moved or deleted"):
        genus.neighbour_matrix(3)
    expected = genus.neighbour_matrix(3)
    assert_holds_rows(path, monkeypatch, 2)
    assert NeighbourGenus("K12", checkpoint=path).neighbour_matrix(3) == expected


def test_a_file_that_takes_the_place_of_a_checkpoint_is_left_alone(finished, monkeypatch):
    before, path = finished.read_bytes(), finished.with_name("other")
    during_the_search(monkeypatch, lambda: finished.replace(path))
    genus = NeighbourGenus(START, checkpoint=path)
    with pytest.raises(OSError, match="replaced during the run"):
        len(genus)
    with pytest.raises(ValueError, match="another genus"):
        len(genus)
    assert path.read_bytes() == before


@pytest.mark.parametrize("place", [lambda path: path, lambda path: path.parent])
def test_read_only_files(place, finished):
    next(NeighbourGenus(START, checkpoint=(begun := finished.with_name("begun"))).explore())
    before = finished.read_bytes()
    for path in (finished, begun):
        place(path).chmod(0o555)
    assert NeighbourGenus("K12", checkpoint=finished).hecke_operator(2) == NeighbourGenus("K12").hecke_operator(2)
    with pytest.raises(PermissionError, match="read-only"):
        len(NeighbourGenus(START, checkpoint=begun))
    assert finished.read_bytes() == before
    finished.parent.chmod(0o755)


def test_a_file_system_without_locks_is_named(finished, monkeypatch):
    def no_locks(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "lockf", no_locks)
    with closing(sqlite3.connect(finished)) as other, pytest.raises(OSError, match="has no locks"):
        other.execute("BEGIN EXCLUSIVE")  # SQLite says the same of ENOLCK
        len(NeighbourGenus("K12", checkpoint=finished))


@pytest.mark.skipif(sys.version_info < (3, 11), reason="needs Connection.setlimit")
def test_rows_are_cut_to_the_limit_on_a_blob(finished, monkeypatch):
    genus = NeighbourGenus("K12", checkpoint=finished)
    len(genus)
    with monkeypatch.context() as patch:
        genus._run._file.database._connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 1400)
        patch.setattr(Checkpoint, "news", lambda *arguments: None)  # the state of the search is longer than this limit
        with pytest.raises(OSError, match="limit on the size"):
            genus.neighbour_matrix(3)
        patch.setattr(row_store, "_ENTRIES_IN_A_PART", 4)
        genus.hecke_operator(2)
    assert_holds_rows(finished, monkeypatch, 2)


def test_files_of_format_1_still_open(tmp_path):
    stored = Path(__file__).parents[1] / "stored"
    with closing(sqlite3.connect(tmp_path / "run.sqlite")) as connection:
        connection.executescript((stored / "checkpoint_1.sql").read_text())
    genus = NeighbourGenus("K12", checkpoint=tmp_path / "run.sqlite")
    assert 0 < genus.missing_mass() < genus.mass() and len(genus) == 10

    lattice, genus, growing, decomposition, quantizer, estimate = load(str(stored / "objects_1.sobj"))
    assert lattice.name() == "A2" and lattice.kissing_number() == 6
    assert genus.is_complete() and genus.index("K12") == 9
    assert [2, 6] in growing and [1, 0] not in growing and growing.updates() == (0, 1)
    assert repr(decomposition) == "E8 + A2"
    assert len(quantizer.cosets()) == 2 and estimate.samples == 1000


@pytest.mark.parametrize("step", ["_read", "_call", "_commit", "_read_visit"])
@pytest.mark.parametrize("name", ["Z18", "A16", modular_start(11, 8)])
def test_an_interrupt_at_any_step_leaves_the_representatives(name, step, monkeypatch):
    whole, calls, left = getattr(Search, step), [], [0]

    def interrupted(*arguments):
        calls.append(None)
        if len(calls) == left[0]:
            raise KeyboardInterrupt
        value = whole(*arguments)
        if -len(calls) == left[0]:
            raise KeyboardInterrupt
        return value

    monkeypatch.setattr(Search, step, interrupted)
    expected = [lattice.gram_matrix() for lattice in NeighbourGenus(name, workers=1)]
    for left[0] in [sign * k for k in range(1, min(len(calls), 8)) for sign in (1, -1)]:
        calls.clear()
        genus = NeighbourGenus(name, workers=1)
        with pytest.raises(KeyboardInterrupt):
            len(genus)
        assert [lattice.gram_matrix() for lattice in genus] == expected


def test_an_interrupt_in_the_last_save_of_hecke_rows_loses_none(tmp_path, monkeypatch):
    def interrupted(file, name, parts, waits):
        monkeypatch.undo()
        raise KeyboardInterrupt

    len(genus := NeighbourGenus("A2 + <22>", checkpoint=tmp_path / "run.sqlite"))
    monkeypatch.setattr("sage_lattice_neighbors.genus.hecke.row_store._SECONDS_UNSAVED", 10**6)
    monkeypatch.setattr(Checkpoint, "save_parts", interrupted)
    with pytest.raises(KeyboardInterrupt):
        genus.hecke_operator(5)
    monkeypatch.setattr("sage_lattice_neighbors.genus.hecke.row_store.RowStore.add", None)  # no row is computed again
    resumed = NeighbourGenus("A2 + <22>", checkpoint=tmp_path / "run.sqlite").hecke_operator(5)
    assert resumed == genus.hecke_operator(5)


def test_positions_from_a_stored_plan_may_have_a_narrow_type(monkeypatch):
    monkeypatch.setattr(stored_array, "_LONGEST_TAIL", 0)
    array = stored_array.StoredArray("minima").extended(np.arange(40000))
    array.spill()
    assert array.take(np.array([100, 3], np.int8)).tolist() == [100, 3]
