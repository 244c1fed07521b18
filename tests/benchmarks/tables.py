import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from relia_cli.tables.table import read_table
from tests.benchmarks.measure import Figure, command, side_by_side, timed

# In a process of its own, since a second read of a small file reuses memory and a large one cannot.
READ = (
    "import sys, pathlib, time; from relia_cli.tables.table import read_table; start = time.perf_counter();"
    "table = read_table(pathlib.Path(sys.argv[1]).read_bytes(), ''); table.dates('time'); "
    "table.numbers('level_m'); print(time.perf_counter() - start)"
)


def write_series(folder, rows):
    times = np.datetime_as_string(
        np.datetime64("1950-01-01T00:00") + np.arange(rows) * np.timedelta64(5, "m")
    )
    levels = np.random.default_rng(0).gumbel(8, 3, rows).round(3).astype(str)
    (path := Path(folder, f"{rows}.csv")).write_text(
        "time,level_m\n" + "\n".join(map(",".join, zip(times, levels, strict=True)))
    )
    return path


def ours(path):
    table = read_table(path.read_bytes(), path.name)
    return table.dates("time").times, table.numbers("level_m")


def first_read(path):
    return min(float(subprocess.check_output([sys.executable, "-c", READ, path])) for _ in range(2))


def run():
    with tempfile.TemporaryDirectory() as folder:
        small, large = write_series(folder, 1_000_000), write_series(folder, 5_000_000)
        (mine, (times, levels)), (peer, frame) = side_by_side(
            lambda: ours(small), lambda: pd.read_csv(small, parse_dates=["time"]), repeats=5
        )
        floor, _ = timed(lambda: np.flatnonzero(np.frombuffer(small.read_bytes(), np.uint8) == 10))
        assert (times == frame["time"].to_numpy()).all() and np.allclose(levels, frame["level_m"], rtol=1e-15)
        yield Figure(
            "a million rows: time over that of pandas.read_csv",
            mine / peer,
            at_most=1.3,
            detail=f"{mine:.3g} s against {peer:.3g} s; finding its line ends alone takes {floor:.2g} s",
        )
        short, long = first_read(small), first_read(large)
        yield Figure(
            "  time for each row, with five million",
            long / short / 5,
            at_most=1.3,
            detail=f"{long:.3g} s against {short:.3g} s",
        )
        few, many = (command(sys.executable, "-c", READ, path)[1] for path in (small, large))
        yield Figure("  memory for each row, likewise", many / few / 5, at_most=1.1, detail=f"{many:.0f} MB")
