import gc
import importlib
import json
import os
import shutil
import sysconfig

import pytest
from hypothesis import settings

import reactor_opt
from tests.support.lumped_case import LUMPED
from tests.support.textbook_case import TEXTBOOK

# Test processes fill the cores already, and BLAS threads that wait for one slow them severalfold.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_configure():
    """IDAES makes a folder when it is first imported, and fails if two workers race to do so."""
    importlib.import_module("idaes")


@pytest.fixture(autouse=True, scope="module")
def _freeze_imported_objects():
    """Otherwise the garbage collector scans the libraries whenever a study drops a model."""
    gc.collect()
    gc.freeze()


@pytest.fixture
def textbook(tmp_path):
    path = tmp_path / "textbook.yaml"
    path.write_text(TEXTBOOK)
    return path


@pytest.fixture
def water_file(tmp_path):
    return reactor_opt.new("ec-water", tmp_path / "mine.yaml")


@pytest.fixture
def ipopt_on_path(tmp_path, monkeypatch):
    """The one that TEST_IPOPT names; or else POUNCE, a port with the same AMPL interface."""
    pounce = shutil.which("pounce", path=sysconfig.get_path("scripts")) or shutil.which("pounce")
    program = os.environ.get("TEST_IPOPT") or pounce
    assert program, "install the test extra, which brings pounce-solver"
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "ipopt").symlink_to(program)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")


@pytest.fixture
def lumped(tmp_path):
    """Writes that case with the given sections in place of its own. None takes one out."""

    def write(**sections):
        data = {key: each for key, each in (LUMPED | sections).items() if each is not None}
        path = tmp_path / "lumped.yaml"
        path.write_text(json.dumps(data, indent=1))
        return path

    return write
