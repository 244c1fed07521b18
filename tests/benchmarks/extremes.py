import numpy as np
import pandas as pd
from pyextremes import EVA

from relia_cli import run_study
from tests.benchmarks.measure import speed_up, timed
from tests.examples import STUDIES

RECORD = STUDIES / "data" / "port_pirie_annual_max.csv"


def ours():
    study = {
        "kind": "extremes",
        "data": {"file": str(RECORD)},
        "distributions": ["gev"],
        "return_periods": [100],
        "bootstrap_samples": 1000,
    }
    [row] = run_study(study).results["fits"]["gev"]["return_levels"]
    return row["level"], *row["interval"]


def theirs():
    table = pd.read_csv(RECORD)
    model = EVA.from_extremes(
        pd.Series(table.iloc[:, 1].to_numpy(), pd.to_datetime(table["year"], format="%Y")),
        method="BM",
        block_size="365.2425D",
    )
    model.fit_model(distribution="genextreme")
    return model.get_return_value(100, alpha=0.95, n_samples=1000)


def run():
    (mine, found), (peer, peer_found) = timed(ours, repeats=5), timed(theirs, repeats=2)
    # The level is the same. The two bootstraps differ in kind, so their bounds only come close.
    assert abs(found[0] - peer_found[0]) < 0.002 and np.allclose(found[1:], peer_found[1:], atol=0.3)
    yield speed_up("a GEV fit with 1,000 refits: times faster than pyextremes", mine, peer, at_least=50)
