import io
import json
import re
import signal
import subprocess
import sys
import time

import pytest
from support import modular_start, run_python, scrambled

from sage_lattice_neighbors import DefiniteLattice, NeighbourGenus, read_lattices, write_lattices
from sage_lattice_neighbors.cli import main


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def command(line, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return command


def test_genus(run):
    status, out, err = run("genus K12 --matrix --verify --workers 2 --seed 1")
    assert (status, err) == (0, "") and "6*A2" in out and "10 classes, mass filled" in out and "verified" in out
    status, out, err = run("genus K12 --json --progress")
    assert json.loads(out)["lattices"][9]["group_order"] == 78382080 and "of the mass" in err
    for name in ("classes.gp", "classes.json"):
        assert run(f"genus K12 --output {name}") == (0, "", "") and read_lattices(name) == list(NeighbourGenus("K12"))


def test_info_and_decompose(run):
    (facts,) = json.loads(run("info --json", "2 1\n1 2")[1])["lattices"]
    assert (facts["kissing_number"], facts["root_system"], facts["extremal"]) == (6, "A2", True)
    assert run("info A2* --format csv")[1].splitlines()[1].startswith("A2*,2,1/3,no,,2/3,6")
    assert run("decompose -", scrambled("A2+2*E8").str())[1].endswith("\n2*E8 + A2\n")


def test_basis(run):
    assert json.loads(run("basis --json", "6,0\n10,0\n0,1/2\n4,0")[1])["basis"] in (
        [[0, "1/2"], [s, 0]] for s in (2, -2)
    )
    run("basis --output basis.csv", "1 1\n1 -1\n2 0\n0 2")
    assert read_lattices("basis.csv", kind="basis")[0].determinant() == 4


def test_quantize(run, tmp_path):
    (result,) = json.loads(run("quantize E8 --error 1e-5 --seed 1 --json")[1])["lattices"]
    assert abs(result["value"] - 929 / 12960) < 4 * result["error"] <= 4e-5
    (tmp_path / "points").write_text("0.4 1.9\n-3.125 0")
    (tmp_path / "cosets").write_text("0 0\n0.5 0")
    found = json.loads(run("quantize Z2 --points points --cosets cosets --json")[1])["closest_vectors"]
    assert found == [["1/2", 2], [-3, 0]]


@pytest.mark.parametrize("format", ["text", "json", "csv", "gp", "magma", "gap", "oscar", "catalogue"])
def test_convert(run, format):
    run(f"convert --format {format} --output out", "[[[1]], [[2]], [[2,1],[1,2]], [[3]]]")
    assert read_lattices("out") == [DefiniteLattice(gram) for gram in ([[1]], [[2]], [[2, 1], [1, 2]], [[3]])]


@pytest.mark.parametrize(
    ("line", "stdin", "cause"),
    [
        ("genus nothing.txt", "", "no file"),
        ("genus Z100", "", "too large"),
        ("genus E8 --prime 4", "", "prime"),
        ("genus E8 --workers many", "", "--workers"),
        ("genus E8 --output no/such/folder.json", "", "cannot write"),
        ("genus", "[Mat(1), Mat(2)]", "2 matrices"),
        ("info", "1 2\n0 1", "--kind"),
        ("info", "1 2\n2 1", "indefinite.*--skip-invalid"),
        ("info .", "", "directory"),
        ("basis", "1 2\n1 x", "line 2"),
        ("quantize E8 --samples 1", "", "at least 2"),
        ("frobnicate", "", "invalid choice"),
        ("", "", "required"),
    ],
)
def test_bad_input_is_one_line(run, line, stdin, cause):
    status, out, err = run(line, stdin)
    assert (status, out, err.count("\n")) == (2, "", 1) and re.search(cause, err)


def test_help_needs_no_sage():
    code = "import sys; sys.modules['sage'] = None; from sage_lattice_neighbors.cli import main; main(sys.argv[1:])"
    for arguments in (["--help"], ["genus", "--help"]):
        done = run_python(code, *arguments)
        assert done.returncode == 0 and "examples:\n  lattice-neighbors genus K12" in done.stdout


def test_ctrl_c_says_how_to_resume(tmp_path):
    write_lattices(tmp_path / "start.csv", modular_start(11, 12))
    path = tmp_path / "run.sqlite"
    line = [sys.executable, "-m", "sage_lattice_neighbors.cli", "genus", tmp_path / "start.csv", "--checkpoint", path]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not (path.exists() and path.stat().st_size > 20000):
            time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        error = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and "to resume" in error and "Traceback" not in error


def test_a_dask_scheduler(run):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        assert "10 classes" in run(f"genus K12 --summary --scheduler {cluster.scheduler_address}")[1]
