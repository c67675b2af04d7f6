import io
import json
import os
import random
import shutil
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sage.libs.pari import pari
from sage.matrix.constructor import matrix
from sage.rings.rational_field import QQ
from support import grams, seeds

from sage_lattice_neighbors import DefiniteLattice, read_lattices, write_lattices
from sage_lattice_neighbors.formats import reading
from sage_lattice_neighbors.formats.writing import WRITERS, lattices_text

GRAM = matrix([[4, -1, 0], [-1, 12, 2], [0, 2, 6]])
FLAT = "[4,-1,0,-1,12,2,0,2,6]"
NESTED = "[[4,-1,0],[-1,12,2],[0,2,6]]"
PLAIN = "4 -1 0\n-1 12 2\n0 2 6\n"
SPELLINGS = [
    PLAIN,
    "3\n" + PLAIN,
    "3 3\n" + PLAIN,
    "My lattice (rank 3) from [12]\n=====\n\n3\n4\n-1 12\n\n0 2 6",
    "4\n-1 12\n0 2 6",
    "4 -1 0\n12 2\n6",
    "a,b,c\n4,-1,0\n,,\n-1,12,2\n0,2,6\n",
    "4,,\n-1,12,\n0,2,6\n",
    'sep=;\n"4,0";"\u22121";0\n-1,0;12;2\n0;2;6,00\n',
    "4.0\t\u20131\t0 # first\n-1\t1.2e1\t2\n0\t4/2\t+6",
    "[4,-1,0;-1,12,2;0,2,6]",
    f"Mat({NESTED}~)",
    "\\\\ comment\nG = Mat([[4,-1,0]~, [-1,12,2]~, [0,2,6]~]);",
    f"Gram matrix of [my] lattice\n{NESTED}",
    f"return [ {NESTED} ];",
    f"matrix(ZZ, {NESTED})",
    f'{{"label": "x", "density": 0.123456789, "gram": {NESTED}}}',
    "[ 4 -1  0]\n[-1 12  2]\n[ 0  2  6]",
    f"Matrix(Rationals(), 3, 3, {FLAT})",
    f"/* from [Magma] */ LatticeWithGram(MatrixRing(IntegerRing(), 3) ! \\{FLAT} : CheckPositive := false);",
    "G := SymmetricMatrix([Integers()| 4,-\\\n1,1\\\n2,0,2,6]);\nL := Lattice\\\nWithGram(G);",
    "LatticeWithGram(3, [4, -1,12, 0,2,6])",
    "ZZ[4 -1 0; -1 12 2; 0 2 6]",
    "L = integer_lattice(; gram = matrix(QQ, 3, 3, [8//2,-1,0,-1,12,2,0,2,6]))",
    f"// Integral Lattices downloaded from the LMFDB.\ndata := [\\\nMatrix({NESTED})];",
    f'# LMFDB\ncolumns = ["label", "dim", "gram"]\ndata = [["3.1", 3, {NESTED}]]\ndef make_data():\n    return f(data)',
    "[[4 -1 0]\n[-1 12 2]\n[0 2 6]\n]",
    "{{4,-1,0},{-1,12,2},{0,2,6}}",
    "#1\n3 % a form\n4 -1 0 -1\n12 2 0 2 6",
    "3 x0\n4\n-1 12\n0 2 6",
    "3x3 /2\n8 -2 0\n-2 24 4\n0 4 12",
    "%NAME\nX [1]\n%DIM\n3\n%BASIS\n1 1\n.1414E+01\n%GRAM\n3 0\n.400000E+01\n-.1E+01 12\n0 2 6\n%DET\n266\n%LAST_LINE",
    "%DIMENSION\n3\n%GRAM\n3 3\n" + PLAIN,
    "[4,-1,0,12,2,6]|2\n",
    "```text\n[4.0,\u22121,0,12,2,6]|2\n```",
]


def read(content, **options):
    return read_lattices(io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options)


def grams_in(content, **options):
    return [lattice.gram_matrix() for lattice in read(content, **options)]


@pytest.mark.parametrize("text", SPELLINGS)
def test_spellings_and_encodings(text):
    assert grams_in(text) == grams_in(text.replace("\n", "\r")) == grams_in(f"# Größe\n\n{text}\n\n") == [GRAM]
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"):
        titled = "Gitter für Köln\n" + text.replace("\u2212", "-")
        assert grams_in(titled.replace("\n", "\r\n").encode(encoding)) == [GRAM]


def test_a_line_break_anywhere_in_magma():
    text = f"LatticeWithGram(Matrix(Rationals(), 3, 3, {FLAT}));"
    assert all(grams_in(text[:k] + "\\\n" + text[k:]) == [GRAM] for k in range(len(text)))


def test_several_matrices():
    assert grams_in(f"{PLAIN}\n{PLAIN}Another\n2 1\n1 2") == [GRAM, GRAM, matrix([[2, 1], [1, 2]])]
    assert grams_in(f"G = {NESTED};\nG = Mat(5);") == grams_in(f"{NESTED}\n[[5]]") == [GRAM, matrix([[5]])]
    carat = "#3\n2 d0\n7\n2d1\n1 0\n1x2\n3 4"
    assert read(carat, kind="matrix") == [matrix([[7, 0], [0, 7]]), matrix([[1, 0], [0, 0]]), matrix([[3, 4]])]
    assert grams_in(carat, skip_invalid=True) == [matrix([[7, 0], [0, 7]])]


def test_options_settle_ambiguities():
    assert grams_in("[[1 2]\n[0 3]]") == grams_in("1 2\n0 3", kind="basis") == [matrix([[5, 6], [6, 9]])]
    assert grams_in("[[2 0]\n[0 2]]", kind="basis") == grams_in("[[4 0]\n[0 4]]", kind="gram")
    assert grams_in("0.666667", decimals="fractions") == [matrix([[QQ("2/3")]])]
    assert grams_in("0.667", decimals="exact") == [matrix([[QQ("667/1000")]])]
    assert read("name,Ж\n2".encode("cp1251"), encoding="cp1251")[0].name() == "Ж"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 2\n0 3", "line 1.*not symmetric.*kind to 'basis'"),
        ("1 2 3\n0 3 4", "2 by 3.*kind"),
        ("[[2 0]\n[0 2]]", "basis or a Gram matrix.*kind"),
        ("\n2 0.333333\n0.333333 2", "line 2.*decimals"),
        ("4,-1\n-1,1.200", "line 2.*thousands"),
        ("NaN,-1,0\n-1,12,2\n0,2,6", "line 1.*NaN"),
        ("#DIV/0!,1\n2", "line 1"),
        ("# sage-lattice-neighbors format 1\n2,1,note", "line 2"),
        ("1.23457E+11", "rounded"),
        ("2;1,000\n1,000;2", "line 1.*thousands"),
        ("# x\n\n1 2\n2 1", "line 3.*indefinite"),
        ("4 -1 0\n-1 12\n0 2 6", "line 3"),
        ("4 -1 0\nl 12 2\n0 2 6", "line 2"),
        ("4,,0\n-1,12,2\n0,2,6", "line 1.*empty"),
        ("[[2,1],\n[1,2]", "line 2.*ends"),
        ("[[2,1],\n[1,2,3]]", "line 2"),
        ("[[2,1],\n[1 2,3]]", "line 2.*comma"),
        ("[[2,1-1],[0,2]]", "line 1"),
        ("[[1/0]]", "zero"),
        (f"{NESTED}/2", "not understood"),
        (f"G = 2*{NESTED}", "not understood"),
        (f"G := {NESTED};\nL := Dual(G);", "line 2.*nothing in a file is evaluated"),
        (f"Matrix(GF(2), 3, 3, {FLAT})", "GF"),
        (f"Matrix(3, 2, {FLAT})", "does not fit"),
        ("[__import__('os').getcwd()]", "evaluated"),
        ("#2\n1d0\n1", "2 matrices are announced"),
        ("2x0\n1 0", "line 1.*ends"),
        ("%DIM\n2\n%GRAM\n1 0\n1", "line 2.*dimension"),
        ("[" * 10**5, "nesting"),
        ("99999999 d0\n1", "limit"),
        ("[[1e999999999]]", "limit"),
        ("[[" + "1" * 10**6 + "]]", "limit"),
        ("", "no matrix"),
        ("only words", "no matrix"),
        ("PK\x03\x04", "CSV"),
        ("# sage-lattice-neighbors format 2\n2", "later release"),
        ('{"format": "sage-lattice-neighbors", "version": 2}', "later release"),
    ],
    ids=lambda text: text[:20],
)
def test_errors_name_line_and_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


@pytest.mark.parametrize("text", ["NaN,2\n1,0\n0,4", "1,0\n0,4\nn/a,2", "1,0\nabout,2\n0,4"])
def test_no_generator_is_taken_for_a_title(text):
    with pytest.raises(ValueError, match="not a number"):
        read(text, kind="matrix")


def test_limits_of_size(tmp_path, monkeypatch):
    with open(tmp_path / "large", "wb") as file:
        file.truncate(10**9)
    with pytest.raises(ValueError, match="large: the file is past the limit"):
        read_lattices(tmp_path / "large")
    monkeypatch.setattr(reading, "MOST_ENTRIES", 1000)
    with pytest.raises(ValueError, match="limit of 1000 entries"):
        read("20d0\n1\n" * 3)


@pytest.mark.parametrize("format", WRITERS)
@given(st.lists(st.tuples(grams(), st.sampled_from([1, -1, QQ("2/3"), 10**5000]), st.text()), max_size=3))
def test_round_trips(format, items):
    lattices = [DefiniteLattice(gram * scale, name or None) for gram, scale, name in items]
    back = read(lattices_text(lattices, format))
    assert back == lattices and [lattice.name() for lattice in back] == [lattice.name() for lattice in lattices]


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize("name", ["=1+1", "'a", "%GRAM", "[1, 2]", "a\\", "x\n[[1]]", '";} quit', "2x2", "#1", " a;b "])
def test_awkward_names(format, name):
    assert [lattice.name() for lattice in read(lattices_text({name: "A2", "Z": "Z"}, format))] == [name, "Z"]


@settings(max_examples=1500)
@given(st.sampled_from(SPELLINGS + [lattices_text(["A2", "Z*"], format) for format in WRITERS]), seeds)
def test_mangled_files_end_in_a_result_or_an_error(text, seed):
    rng, data = random.Random(seed), bytearray(text.encode())
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        piece = rng.choice(
            [b"", bytes([rng.choice(b"[](){},;|~!-/\\\n 019.e\"'#%=x\xff")]), data[rng.randrange(9) :][:9]]
        )
        data[start : start + rng.choice((0, 1, 1, 5))] = piece
    try:
        assert all(lattice.determinant() for lattice in read(bytes(data), kind=rng.choice([None, None, "basis"])))
    except ValueError as error:
        assert str(error).startswith(("line ", "the file ", "byte "))


LATTICES = {"one \\ {": "Z", "dual": "A2*", "big": [[10**30]]}


def test_json_and_gp_output_in_their_own_readers(tmp_path):
    write_lattices(tmp_path / "a.json", LATTICES)
    assert json.loads((tmp_path / "a.json").read_text())["lattices"][1]["gram"] == [["2/3", "1/3"], ["1/3", "2/3"]]
    write_lattices(tmp_path / "a.gp", LATTICES)
    assert [m.matdet() for m in pari.read(str(tmp_path / "a.gp"))] == [1, QQ("1/3"), 10**30]


@pytest.mark.parametrize(
    ("program", "suffix", "script"),
    [
        (["gp", "-q", "-f"], ".gp", 'read("{}"); print(apply(matdet, lattices))'),
        (["gap", "-q", "-A"], ".g", 'Read("{}"); Print(List(lattices, DeterminantMat)); QUIT;'),
    ],
)
def test_output_in_the_real_programs(tmp_path, program, suffix, script):
    if not shutil.which(program[0]):
        pytest.skip(f"{program[0]} is not installed")
    write_lattices(path := tmp_path / f"a{suffix}", LATTICES)
    run = subprocess.run(program, input=script.format(path) + "\n", capture_output=True, text=True, timeout=120)
    assert run.stdout.replace(" ", "").strip() == f"[1,1/3,{10**30}]"


def test_writes_are_atomic(tmp_path, monkeypatch):
    write_lattices(path := tmp_path / "a.csv", "E8")
    with pytest.raises(ValueError, match="indefinite"):
        write_lattices(path, ["A2", [[1, 2], [2, 1]]])

    def full(descriptor):
        raise OSError("the disk is full")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError):
        write_lattices(path, "A2")
    assert read_lattices(path) == [DefiniteLattice("E8")] and os.listdir(tmp_path) == ["a.csv"]
    with pytest.raises(ValueError, match="option format"):
        write_lattices(tmp_path / "a.txt", "A2")
