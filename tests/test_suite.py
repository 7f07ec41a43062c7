"""Rules for the tests themselves."""

import ast
from pathlib import Path

import pytest

pytestmark = pytest.mark.quick

ROOT = Path(__file__).parent.parent


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (f"{getattr(node, 'module', '')}.{each.name}" for each in node.names)


def test_nothing_imports_a_test_module():
    """Code that several modules need belongs in ``tests/support``."""
    offenders = [
        (path.name, name)
        for folder in ("tests", "benchmarks")
        for path in (ROOT / folder).rglob("*.py")
        for name in imported_names(path)
        if any(part == "conftest" or part.startswith("test_") for part in name.split("."))
    ]
    assert offenders == []


def test_every_folder_of_tests_is_in_the_quick_tier():
    modules = list((ROOT / "tests").rglob("test_*.py"))
    marked = [each for each in modules if "pytest.mark.quick" in each.read_text(encoding="utf-8")]
    assert {each.parent for each in marked} == {each.parent for each in modules}
