import math

from relia_cli import run_study
from tests.benchmarks.measure import Figure
from tests.examples import STUDIES


def run():
    found = run_study(STUDIES / "dike-height.yaml").results["solve_for"]
    annuity = (1 - 1.04**-100) / 0.04
    assert abs(found["value"] - math.log(10000 * 0.0038 * 2.6 * annuity / 42) / 2.6) < 1e-3
    yield Figure("trials to van Dantzig's height", len(found["trials"]), at_most=30)
