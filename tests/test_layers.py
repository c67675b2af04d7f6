"""The rules of the layout, as docs/architecture.rst states them."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path
from pkgutil import resolve_name

from helpers import run_python

import sage_lattice_neighbors

PACKAGE = Path(sage_lattice_neighbors.__file__).parent
LAYERS = "kernels; support; exact; forms; lattice; genus decomposition quantizer formats; cli"
HEIGHTS = {name: height for height, names in enumerate(LAYERS.split(";")) for name in names.split()}
SOURCES = sorted(path for suffix in ("py", "pyx", "pxd") for path in PACKAGE.glob(f"*/**/*.{suffix}"))
SOURCES = [path for path in SOURCES if not path.read_text().startswith('"""Stored pickles ')]  # old names of modules
MODULES = {path: ast.parse(path.read_text()) for path in SOURCES if path.suffix == ".py"}
OF_NAMED_TUPLES = {"_replace", "_make", "_fields", "_asdict"}


def room(path):
    return path.relative_to(PACKAGE).parts[0]


def imports(path):
    return re.findall(r"^\s*(?:from|import|cimport) ([\w.]+)", path.read_text(), re.MULTILINE)


def is_private(name):
    return name.startswith("_") and not name.endswith("_") and name not in OF_NAMED_TUPLES


def test_imports_point_down():
    wrong = []
    for path in (path for path in SOURCES if room(path) in HEIGHTS):
        for name in imports(path):
            top, target, *_ = *name.split("."), ""
            points_up = top == PACKAGE.name and target != room(path) and HEIGHTS.get(target, -1) >= HEIGHTS[room(path)]
            is_pari = top == "cypari2" or name.startswith("sage.libs.pari")
            if points_up or room(path) == "kernels" and top == "sage" or is_pari and path.name != "pari_calls.py":
                wrong.append(f"{path.relative_to(PACKAGE)}: {name}")
    assert not wrong


def test_imports_form_no_circle():
    names = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): tree for path, tree in MODULES.items()}
    graph = {name: set() for name in names}
    for name, tree in names.items():
        for node in (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)):
            graph[name] |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    assert set(names) <= set(TopologicalSorter(graph).static_order())  # it raises an error that names a circle


def test_private_names_stay_in_their_folder():
    defined, wrong = {}, []
    for path, tree in MODULES.items():
        for node in ast.walk(tree):
            if isinstance(node, (ast.FunctionDef, ast.ClassDef)) or isinstance(getattr(node, "ctx", None), ast.Store):
                name = getattr(node, "name", None) or getattr(node, "attr", None) or getattr(node, "id", None)
                defined.setdefault(name, set()).add(room(path))
    for path, tree in MODULES.items():
        for node in ast.walk(tree):
            names = [node.attr] if isinstance(node, ast.Attribute) else []
            names += [alias.name for alias in node.names] if isinstance(node, ast.ImportFrom) else []
            foreign = [x for x in filter(is_private, names) if room(path) not in defined.get(x, [room(path)])]
            wrong += [f"{path.relative_to(PACKAGE)}: {name}" for name in foreign]
    assert not wrong


def test_folders_are_small_and_described():
    page = (Path(__file__).parents[1] / "docs" / "architecture.rst").read_text()
    for folder in {path.parent for path in SOURCES}:
        modules = {path.stem for path in SOURCES if path.parent == folder} - {"__init__"}
        assert len(modules) <= 15 and ast.get_docstring(MODULES[folder / "__init__.py"]), folder
        assert f"{folder.name}/" in page, folder


def test_public_names_have_doctests():
    page = (Path(__file__).parents[1] / "docs" / "api.rst").read_text()
    names = re.findall(r"^\.\. auto\w+:: (?:sage_lattice_neighbors\.)?(\S+)", page, re.MULTILINE)
    missing = []
    for name in {*names, *sage_lattice_neighbors.__all__}:
        public = resolve_name(f"{PACKAGE.name}.{name}")
        members = [x for x in dir(public) if x[0] != "_"] if isinstance(public, type) else []
        for member, value in [("", public), *((x, getattr(public, x)) for x in members)]:
            if getattr(value, "__module__", "").startswith(PACKAGE.name) and "sage:" not in (value.__doc__ or ""):
                missing.append(f"{name}.{member}")
    assert not missing


def test_jobs_need_no_sage():
    modules = ["genus.search.jobs", "genus.hecke.jobs", "quantizer.sampling.sampling_jobs"]
    modules += [
        f"genus.{path.parent.name}.{path.stem}" for path in MODULES if path.parent.name in ("engines", "sources")
    ]
    code = "".join(f"import sage_lattice_neighbors.{module}\n" for module in modules)
    assert run_python(code + "import sys; print('sage' in sys.modules)").stdout == "False\n"
