import ast
import re
from pathlib import Path

import pytest
from support import run_python

import sage_lattice_neighbors

PACKAGE = Path(sage_lattice_neighbors.__file__).parent
HEIGHTS = {"kernels": 0, "lattice": 2, "genus": 3, "generators": 3, "quantizer": 3, "formats": 3, "cli": 4}
SOURCES = sorted(path for suffix in ("py", "pyx", "pxd") for path in PACKAGE.rglob(f"*.{suffix}"))


def imports(path):
    return re.findall(r"^\s*(?:from|import|cimport) ([\w.]+)", path.read_text(), re.MULTILINE)


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_imports_point_down(path):
    layer = path.relative_to(PACKAGE).parts[0]
    for name in imports(path):
        top, target, *_ = *name.split("."), ""
        if top == PACKAGE.name and target != layer:
            assert HEIGHTS.get(target, 1) < HEIGHTS.get(layer, 1.5), name
        assert not (layer == "kernels" and top == "sage"), name
        assert path.name == "pari_calls.py" or not (top == "cypari2" or name.startswith("sage.libs.pari")), name


def test_public_names_have_doctests():
    missing = [
        f"{path.name}:{node.name}"
        for path in PACKAGE.rglob("*.py")
        for node in ast.parse(path.read_text()).body
        if isinstance(node, (ast.FunctionDef, ast.ClassDef)) and not node.name.startswith("_")
        if "sage:" not in (ast.get_docstring(node) or "")
    ]
    for name in sage_lattice_neighbors.__all__:
        exported = getattr(sage_lattice_neighbors, name)
        for member in dir(exported) if isinstance(exported, type) else ():
            method = getattr(exported, member)
            if member[0] != "_" and getattr(method, "__module__", "").startswith(PACKAGE.name):
                missing += [] if "sage:" in (method.__doc__ or "") else [f"{name}.{member}"]
    assert not missing


def test_jobs_need_no_sage():
    code = "import sys, sage_lattice_neighbors.genus.jobs, sage_lattice_neighbors.quantizer.sampling_jobs\n"
    assert run_python(code + "print('sage' in sys.modules)").stdout == "False\n"


@pytest.mark.parametrize(
    "module", ["genus.neighbour_genus", "generators.incremental", "quantizer.voronoi_quantizer", "quantizer.estimate"]
)
def test_the_homes_of_pickled_classes_import_first(module):
    assert run_python(f"import sage_lattice_neighbors.{module}").stderr == ""
