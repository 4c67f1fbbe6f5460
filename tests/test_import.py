"""What importing tlnet loads."""

from helpers import run_python


def test_import_loads_nothing_heavy():
    code = "import sys, skrf; old = set(sys.modules); import tlnet.plot; print(*set(sys.modules) - old)"
    loaded = set(run_python(code).stdout.split())
    assert "tlnet" in loaded
    assert not loaded & {"matplotlib", "numba", "schemdraw", "tqdm", "scipy.optimize", "scipy.special"}
