import itertools
import json
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from flowfreq import _var_emab, bulletin17c
from pyextremes import EVA

from relia_cli import run_study
from relia_cli.kinds.extremes.analysis import fit_record
from relia_cli.kinds.extremes.build import yearly_record
from relia_cli.kinds.extremes.spec import AnalysisSpec
from relia_cli.probability.distributions import make_law
from tests.benchmarks.measure import RELIA, Figure, command, side_by_side, speed_up
from tests.examples import STUDIES

RECORD = STUDIES / "data" / "port_pirie_annual_max.csv"
BIG_SANDY = STUDIES / "data" / "big_sandy_river.csv"
CELLS = list(itertools.product((30, 60), (-0.1, 0.1, 0.25)))


def our_bootstrap():
    study = {
        "kind": "extremes",
        "data": {"file": str(RECORD)},
        "distributions": ["gev"],
        "return_periods": [100],
        "bootstrap_samples": 1000,
    }
    [row] = run_study(study).results["fits"]["gev"]["return_levels"]
    return row["level"], *row["interval"]


def their_bootstrap():
    table = pd.read_csv(RECORD)
    model = EVA.from_extremes(
        pd.Series(table.iloc[:, 1].to_numpy(), pd.to_datetime(table["year"], format="%Y")),
        method="BM",
        block_size="365.2425D",
    )
    model.fit_model(distribution="genextreme")
    return model.get_return_value(100, alpha=0.95, n_samples=1000)


def our_bulletin():
    rows = run_study(STUDIES / "big-sandy.yaml", overrides={"levels": []}).results["headline"][
        "return_levels"
    ]
    return np.array([[row["level"], *row["interval"]] for row in rows])


def their_bulletin():
    # It remembers its last fits, which a new gauge would not gain from.
    for owner in (bulletin17c.ExpectedMomentsAlgorithm, _var_emab):
        for name in dir(owner):
            getattr(getattr(owner, name, None), "cache_clear", lambda: None)()
    years, peaks = np.loadtxt(BIG_SANDY, delimiter=",", skiprows=1).T
    floods = [(1897, 25000.0), (1919, 21000.0), (1927, 18500.0)]
    model = bulletin17c.Bulletin17C(peaks, years.astype(int), -0.5, 0.3025, floods, {(1890, 1929): 18000.0})
    model.run_analysis("ema")
    limits = model.compute_confidence_limits(1 / np.array([10, 100, 500]), 0.9)
    return limits[["flow_cfs", "lower_5pct", "upper_5pct"]].to_numpy()


def holds(years, shape, seed, **keys):
    """Whether the default headline of one simulated record holds the truth. An open interval is a miss."""
    law = make_law("gev", location=100, scale=30, shape=shape)
    values = law.quantile(np.random.default_rng([seed, years, round(100 + 100 * shape)]).random(years))
    spec = AnalysisSpec.model_validate({"return_periods": [100], **keys})
    [row] = fit_record(spec, yearly_record("peak", values), seed, 0.95, None).headline.return_levels
    return None not in row.interval and row.interval[0] <= law.upper_quantile(0.01) <= row.interval[1]


def coverage(records):
    jobs = [(*cell, seed) for cell in CELLS for seed in range(records)]
    with ProcessPoolExecutor() as pool:
        shares = np.reshape(
            list(pool.map(holds, *zip(*jobs, strict=True), chunksize=10)), (len(CELLS), -1)
        ).mean(1)
    detail = f"{len(jobs)} records; by length and shape {shares.min():.2f} to {shares.max():.2f}"
    return Figure(
        "share of headline intervals that hold the 100-year level", shares.mean(), 0.92, detail=detail
    )


def gauges(count):
    """The time of one command that fits each of `count` gauges, from its own file."""
    with tempfile.TemporaryDirectory() as name:
        folder, rng = Path(name), np.random.default_rng(count)
        for index in range(count):
            rows = (f"{1960 + year},{peak:.1f}" for year, peak in enumerate(rng.lognormal(8, 0.6, 60)))
            (folder / f"gauge_{index}.csv").write_text("\n".join(["year,peak_cfs", *rows]))
        (folder / "gauges.csv").write_text(
            "\n".join(["data.file", *(f"gauge_{n}.csv" for n in range(count))])
        )
        study = {"kind": "extremes", "data": {"file": "gauge_0.csv"}, "estimator": "ema"}
        (folder / "study.yaml").write_text(json.dumps(study))
        options = "--each", folder / "gauges.csv", "--out", folder / "out", "--cache-dir", folder / "cache"
        return command(RELIA, "run", folder / "study.yaml", *options, "--quiet")[0]


def run(records=60, most_gauges=1000):
    our_bootstrap()  # Its first call also imports.
    (mine, found), (peer, peer_found) = side_by_side(our_bootstrap, their_bootstrap, repeats=1)
    # The level is the same. The two bootstraps differ in kind, so their bounds only come close.
    assert abs(found[0] - peer_found[0]) < 0.002 and np.allclose(found[1:], peer_found[1:], atol=0.3)
    yield speed_up("a GEV fit with 1,000 refits: times faster than pyextremes", mine, peer, at_least=50)

    (mine, found), (peer, peer_found) = side_by_side(our_bulletin, their_bulletin)
    # flowfreq follows PeakFQ 8, which weighs the regional skew of a censored record a little otherwise.
    assert np.allclose(found, peer_found, rtol=[0.003, 0.015, 0.015])
    yield speed_up("Bulletin 17C with intervals: times faster than flowfreq", mine, peer, at_least=10)

    yield coverage(records)

    few, many = gauges(most_gauges // 4), gauges(most_gauges)
    name = f"--each: time a gauge of {most_gauges:,}, over that of {most_gauges // 4:,}"
    yield Figure(name, many / few / 4, at_most=1.2, detail=f"{many:.3g} s against {few:.3g} s")
