"""Counts how often each of the solver's fallbacks is reached, and how often it then succeeds.

It is a pytest plugin, as in ``pytest -n 2 -p benchmarks.fallbacks``. A benchmark's processes count
too if they import it. ``python -m benchmarks.fallbacks`` then prints the counts.
"""

import logging
import os
import tempfile
from pathlib import Path

import pandas as pd

FOLDER = Path(tempfile.gettempdir(), "reactor-opt-fallbacks")


class Counter(logging.Handler):
    def emit(self, record):
        if getattr(record, "is_fallback", False):
            where = os.environ.get("PYTEST_CURRENT_TEST", "")
            with (FOLDER / f"{os.getpid()}.tsv").open("a") as file:
                print(record.task, record.method, int(record.solved), where, sep="\t", file=file)


if __name__ == "__main__":
    names = ["task", "fallback", "solved", "where"]
    rows = pd.concat(pd.read_csv(each, sep="\t", names=names) for each in FOLDER.iterdir())
    print(rows.groupby(names[:2]).solved.agg(reached="count", succeeded="sum").to_string())
else:
    FOLDER.mkdir(exist_ok=True)
    logging.getLogger("reactor_opt.numerics.attempts").setLevel(1)
    logging.getLogger("reactor_opt.numerics.attempts").addHandler(Counter())
