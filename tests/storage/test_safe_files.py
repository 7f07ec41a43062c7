"""Full disks, concurrent runs and killed runs. A file size limit stands in for a full disk."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest

from reactor_opt import InputError, new, simulate, sweep
from reactor_opt.storage.locks import locked
from tests.support.streams import without_progress

resource = pytest.importorskip("resource")
LENGTHS = {"tube.length": ("1 m", "2 m", 4)}
HOLDER = """
import sys
from pathlib import Path
from reactor_opt.storage.locks import locked
with locked(Path(sys.argv[1])):
    print("held", flush=True)
    input()
"""


@contextmanager
def file_size_limit(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def another_run(path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, path], **pipes) as process:
        assert process.stdout.readline() == b"held\n"
        try:
            yield
        finally:
            process.kill()


def contents(folder):
    return {each.name: each.read_bytes() for each in folder.iterdir()}


@pytest.mark.quick
def test_a_full_disk_leaves_every_earlier_result_as_it_was(textbook, tmp_path):
    simulate(textbook, out=(folder := tmp_path / "run"))
    before = contents(folder)
    largest = max(before, key=lambda name: len(before[name]))
    with file_size_limit(len(before[largest]) // 2), pytest.raises(InputError, match="No file was"):
        simulate(textbook, set={"tube.length": "2 m"}, out=folder, force=True)
    assert contents(folder) == before


def test_a_full_disk_leaves_no_half_of_a_new_case(tmp_path):
    with file_size_limit(1000), pytest.raises(InputError, match=r"cannot write .*mine\.yaml"):
        new("ec-water", tmp_path / "cases" / "mine.yaml")
    assert not list(tmp_path.iterdir())


def test_a_sweep_that_fills_the_disk_keeps_whole_rows_and_can_be_resumed(textbook, tmp_path):
    sweep(textbook, vary=LENGTHS, out=(whole := tmp_path / "whole.csv"))
    with file_size_limit(whole.stat().st_size - 20), pytest.raises(InputError, match="--resume"):
        sweep(textbook, vary=LENGTHS, out=(table := tmp_path / "rows.csv"))
    assert table.read_text().splitlines(True) == whole.read_text().splitlines(True)[:-1]
    sweep(textbook, vary=LENGTHS, out=table, resume=True)
    assert table.read_bytes() == whole.read_bytes()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["cases"], ["schema"], ["--help"], ["new", "no", "x"]])
def test_a_full_standard_output_is_one_line_of_error(arguments):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "reactor_opt", *arguments]
        ended = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert ended.returncode == 2
    assert without_progress(ended.stderr).startswith("Error: ")
    assert ended.stderr.count("Error") == 1


@pytest.mark.parametrize("flag", ["force", "resume"])
@pytest.mark.parametrize("name", ["run", "run/sweep.csv", "link.csv"])
def test_a_second_sweep_is_refused_until_the_first_is_killed(textbook, tmp_path, flag, name):
    table = tmp_path / "run" / "sweep.csv"
    sweep(textbook, vary=LENGTHS, out=table)
    (tmp_path / "link.csv").symlink_to(table)
    before = table.read_bytes()
    with another_run(table), pytest.raises(InputError, match="another run is writing"):
        sweep(textbook, vary=LENGTHS, out=tmp_path / name, **{flag: True})
    assert table.read_bytes() == before
    sweep(textbook, vary=LENGTHS, out=tmp_path / name, **{flag: True})
    assert table.read_bytes() == before
    assert (tmp_path / "link.csv").is_symlink()
    assert not list(table.parent.glob(".*"))


def test_runs_share_a_folder_only_if_they_share_no_file(textbook, tmp_path):
    with another_run(tmp_path / "result.json"):
        with pytest.raises(InputError, match="another run is writing"):
            simulate(textbook, out=tmp_path, force=True)
        assert len(sweep(textbook, vary=LENGTHS, out=tmp_path / "rows.csv").table) == 4


@pytest.mark.quick
def test_a_lock_that_changes_hands_quickly_never_has_two_holders(tmp_path):
    inside, overlaps = threading.Lock(), []

    def contend(_):
        for _ in range(300):
            with suppress(InputError), locked(tmp_path / "new" / "rows.csv"):
                overlaps.append(not inside.acquire(blocking=False))
                os.listdir(tmp_path)  # lets the other threads run
                inside.release()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(contend, range(4)))
    assert set(overlaps) == {False}


def test_a_pipe_is_not_replaced_and_permissions_are_kept(textbook, tmp_path):
    os.mkfifo(table := tmp_path / "rows.csv")
    with pytest.raises(InputError, match="pipe"):
        sweep(textbook, vary=LENGTHS, out=table, force=True)
    table.unlink()
    table.touch(0o600)
    sweep(textbook, vary=LENGTHS, out=table, force=True)
    assert table.stat().st_mode & 0o777 == 0o600
