import gc
import inspect
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import sage_lattice_neighbors.environment  # noqa: F401  Sage must start before its modules are imported

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# What differs between compilers and kinds of Sage shows in one case of a test; the others only vary the input.
# But in these files each case is short, and meets another type, syntax or stored format.
EVERY_CASE = ("cli/", "formats/", "kernels/", "lattice/", "test_stored.py")
# These only check the sources, or repeat at a large scale what other files test.
NO_CASE = ("test_layers.py", "forms/test_hard_targets.py", "genus/test_reach.py", "quantizer/test_best_quantizers.py")


def pytest_configure(config):
    """Where Python may write no bytecode, each new interpreter would compile Sage. So they share a temporary cache."""
    if os.environ.pop("PYTHONDONTWRITEBYTECODE", None):
        folder = tempfile.TemporaryDirectory()
        os.environ["PYTHONPYCACHEPREFIX"] = folder.name
        config.add_cleanup(folder.cleanup)


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    """Mark the first case of each test as portable, but for the files above and the long cases."""
    seen = set()
    for item in items:
        file = item.path.relative_to(Path(__file__).parent).as_posix()
        if file.startswith(NO_CASE) or item.get_closest_marker("long"):
            continue
        if file.startswith(EVERY_CASE) or (file, item.originalname) not in seen:
            item.add_marker("portable")
        seen.add((file, item.originalname))


@pytest.fixture(autouse=True)
def no_python_in_collections():
    """Remove the callbacks by which Hypothesis and Dask time the collector: Python drops an alarm raised in one."""
    gc.callbacks[:] = [call for call in gc.callbacks if not (inspect.isfunction(call) or inspect.ismethod(call))]
