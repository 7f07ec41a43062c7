import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import reactor_opt

pytestmark = pytest.mark.quick

LAYERS = [
    "errors",
    "arrays",
    "progress",
    "storage",
    "case",
    "transport",
    "solver",
    "tracing",
    "chemistry",
    "reactor",
    "numerics",
    "plant",
    "studies",
    "report",
    "api",
    "cli",
]
PACKAGE = Path(reactor_opt.__file__).parent


def sources():
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not layer.startswith("__"):
            yield layer, path, path.read_text(encoding="utf-8")


def test_imports_run_one_way():
    upward = [
        (path.name, used)
        for layer, path, text in sources()
        for used in re.findall(r"(?:from|import) reactor_opt\.(\w+)", text)
        if LAYERS.index(used) > LAYERS.index(layer)
    ]
    assert upward == []


def test_no_modules_lean_on_each_other():
    """An import under ``if TYPE_CHECKING:`` only names a type, and never runs."""
    typing_only = re.compile(r"^if TYPE_CHECKING:\n(    .*\n|\n)*", re.MULTILINE)
    uses = {
        ".".join(path.relative_to(PACKAGE).with_suffix("").parts): set(
            re.findall(r"from reactor_opt\.([\w.]+) import", typing_only.sub("", text))
        )
        for _, path, text in sources()
    }
    assert set(TopologicalSorter(uses).static_order()) >= set(uses)


def test_casadi_stays_inside_the_solver():
    assert {layer for layer, _, text in sources() if "import casadi" in text} == {"solver"}


def test_studies_and_reports_know_a_plant_and_never_a_bed_or_a_mesh():
    below = re.compile(r"(?:from|import) reactor_opt\.(?:reactor|numerics|plant\.)\S*")
    attributes = {"bed", "beds", "solvers", "profiles", "mesh"}
    offenders = []
    for layer, path, text in sources():
        if layer in ("studies", "report", "cli"):
            offenders += [(path.name, each) for each in below.findall(text)]
        for node in ast.walk(ast.parse(text)) if layer == "studies" else ():
            if isinstance(node, ast.Attribute) and node.attr in attributes:
                offenders.append((path.name, node.attr))
    assert offenders == []


def test_the_numerics_know_no_case_file():
    """That is why a study's bed and a flowsheet's can share them."""
    assert not [
        x.name for layer, x, text in sources() if layer == "numerics" and "case.case " in text
    ]
