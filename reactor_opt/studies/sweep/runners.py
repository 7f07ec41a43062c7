"""Where a sweep's points are solved: in this process, in a pool of them, or on a Dask cluster."""

from __future__ import annotations

import gc
import importlib
import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from itertools import islice

from reactor_opt.errors import InputError, SolverError
from reactor_opt.studies.sweep.worker import Row, Task, Worker, release_shared, solve_shared

MAX_JOBS = 256
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60

# Gives each task's row as soon as it is done.
Runner = Callable[[Iterable[Task]], Iterator[Row]]


def open_runner(jobs: int, scheduler: str | None) -> AbstractContextManager[Runner]:
    if not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"--jobs: expected 1 to {MAX_JOBS} processes, found {jobs}")
    if scheduler is not None and jobs > 1:
        raise InputError("give --jobs or --scheduler, not both")
    if scheduler is not None:
        return _cluster(scheduler)
    return _pool(jobs) if jobs > 1 else nullcontext(partial(map, Worker().solve))


def _spread(executor: Executor, width: Callable[[], int], tasks: Iterable[Task]) -> Iterator[Row]:
    """Hand out few tasks at a time, so that each worker's points stay close together."""
    waiting = iter(tasks)
    running: set[Future[Row]] = set()
    while True:
        free = max(2 * width() - len(running), 0)
        running |= {executor.submit(solve_shared, task) for task in islice(waiting, free)}
        if not running:
            return
        done, running = wait(running, return_when=FIRST_COMPLETED)
        for row in (each.result() for each in done):
            for record in row.log:
                logging.getLogger(record.name).handle(record)
            yield row


@contextmanager
def _pool(jobs: int) -> Iterator[Runner]:
    # Unlike the standard library's pool, loky's does not import the caller's script again.
    import loky

    _meet_idaes()
    settings = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
    # Loky takes 300 MB of growth for a leak, and would restart the process and lose its models.
    settings["LOKY_MAX_MEMORY_LEAK_SIZE"] = "1e12"
    pool = loky.ProcessPoolExecutor(jobs, initializer=_serve, initargs=(os.getpid(),), env=settings)
    try:
        yield partial(_spread, pool, lambda: jobs)
    except BrokenExecutor:
        raise SolverError(
            "A process of the sweep died, perhaps for lack of memory. Try fewer --jobs."
        ) from None
    else:
        pool.shutdown()
    finally:
        pool.shutdown(kill_workers=True)
        gc.collect()  # frees the pool's semaphores, which Python would report as leaked


def _meet_idaes() -> None:
    """Its first import ever makes three folders, and fails if another process is making one."""
    for _ in range(3):
        with suppress(FileExistsError):
            importlib.import_module("idaes")
            return


def _serve(parent: int) -> None:
    """Leave Ctrl-C and all output to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Pyomo and IDAES log to the standard output
    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Runner]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"--scheduler: {address} has no workers") from None
        try:
            client.run(lambda: importlib.import_module("reactor_opt") and None)
            client.run(_meet_idaes)
        except ImportError:
            raise InputError("--scheduler: install reactor-opt on every worker") from None
        try:
            yield partial(
                _spread, client.get_executor(pure=False), lambda: len(client.nthreads()) or 1
            )
        except distributed.KilledWorker:
            raise SolverError("Dask's workers died, perhaps for lack of memory.") from None
        finally:
            with suppress(OSError):
                client.run(release_shared, on_error="ignore")
