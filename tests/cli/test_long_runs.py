"""Progress, and running out of memory."""

import io
import json
import os
import subprocess
import sys
import threading

import pytest

from reactor_opt import InputError, SolverError, progress
from reactor_opt.cli import output
from reactor_opt.errors import is_out_of_memory


class Screen(io.StringIO):
    def __init__(self):
        super().__init__()
        self.written = threading.Condition()

    def write(self, text):
        with self.written:
            super().write(text)
            self.written.notify_all()

    def wait_for(self, text):
        with self.written:
            assert self.written.wait_for(lambda: text in self.getvalue(), 60), self.getvalue()


@pytest.mark.quick
def test_nested_tasks_share_a_line_that_is_wiped_at_the_end():
    with progress.shown("Optimising", screen := Screen(), progress.Pace(0, 0.001, in_place=True)):
        for k in progress.counting("starts", range(2)):
            with progress.task("marching", 1.0) as march:
                march.done = 0.25
                screen.wait_for(f"Optimising, starts {k}/2, marching 25%")
    *_, last, wiped, rest = screen.getvalue().split("\r")
    assert (wiped, rest) == (" " * len(last), "")
    assert "\n" not in screen.getvalue()


@pytest.mark.quick
def test_short_work_shows_nothing():
    with progress.shown("Solving", screen := Screen(), progress.Pace(600, 1, in_place=True)):
        assert list(progress.counting("points", "ab")) == ["a", "b"]
    assert not screen.getvalue()


@pytest.mark.quick
def test_a_log_gets_plain_lines_unless_the_result_goes_there_too(monkeypatch):
    monkeypatch.setattr(progress, "IN_LOG", progress.IN_LOG._replace(first=0))
    reading, writing = os.pipe()
    with open(reading) as log, open(writing, "w") as errors, open(os.devnull, "w") as elsewhere:
        monkeypatch.setattr(sys, "stderr", errors)
        monkeypatch.setattr(sys, "stdout", errors)
        with output.working("Mixed") as shown:
            assert (shown, progress._DISPLAY.get()) == (None, None)
        monkeypatch.setattr(sys, "stdout", elsewhere)
        with output.working("Solving"):
            assert log.readline().endswith("s] Solving\n")
        monkeypatch.undo()


LIMITED = """
import resource, sys
import casadi, reactor_opt.studies.simulate
from reactor_opt.cli.main import main
from reactor_opt.errors import is_out_of_memory

size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 30_000_000,) * 2)
try:
    casadi.DM.ones(20_000, 20_000)
except Exception as error:
    print(is_out_of_memory(error), file=sys.stderr)
main()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_lack_of_memory_is_an_error_that_says_what_to_reduce():
    flags = ["--set", "mesh.axial=100", "--set", "mesh.radial=12", "--json"]
    command = [sys.executable, "-c", LIMITED, "simulate", "ec-water", *flags]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=300)
    answer = json.loads(ended.stdout)
    assert (ended.returncode, answer["status"]) == (4, "failed")
    assert "ran out of memory" in answer["error"]
    assert "mesh.axial" in answer["error"]
    assert ended.stderr.startswith("True\n")
    assert "Traceback" not in ended.stderr


@pytest.mark.quick
def test_lack_of_memory_is_found_behind_another_error_and_not_in_a_users_text():
    wrapped = SolverError("IPOPT could not be set up")
    assert not is_out_of_memory(wrapped)
    wrapped.__context__ = RuntimeError("std::bad_alloc")
    assert is_out_of_memory(wrapped)
    assert not is_out_of_memory(InputError("there is no 'bad_alloc'"))
