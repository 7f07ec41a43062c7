import subprocess
import sys

SCRIPT = """
import sys
from reactor_opt.cli.imports import trim_imports
from reactor_opt.cli.main import run

trim_imports(needs_dask=False)
assert run(["simulate", "ec-adiabatic", "--json"]) == 0
unused = {"scipy.stats.distributions", "dask.base", "matplotlib", "chemicals", "rich", "shapely"}
unused |= {"CoolProp"}
assert "scipy.stats.qmc" in sys.modules
assert not unused & set(sys.modules), unused & set(sys.modules)

from scipy.integrate import quad
from scipy.stats import norm

assert abs(quad(norm.pdf, -9, 0)[0] - 0.5) < 1e-9
"""


def test_a_command_skips_the_libraries_that_it_does_not_use_and_they_still_work():
    ended = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
