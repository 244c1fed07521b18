import numpy as np

from relia_cli.kinds.acb.analysis.information import value_information
from relia_cli.kinds.acb.analysis.sequences import realise
from relia_cli.kinds.acb.build import build_model
from relia_cli.kinds.acb.model import npv_of
from relia_cli.kinds.acb.spec import AcbStudy
from relia_cli.questions.question import Subject
from relia_cli.questions.sensitivity.spec import SensitivitySpec
from relia_cli.questions.uncertainty.analysis import analyse
from relia_cli.questions.uncertainty.spec import UncertaintySpec
from tests.benchmarks.measure import Figure, experiment, side_by_side, speed_up
from tests.examples import example

SEQUENCES, YEARS, RATE, INVESTMENT = 100_000, 100, 0.03, 2500
PERIODS = np.array([10, 30, 100, 300, 1000])
WITHOUT, WITH = np.array([258, 1521, 3727, 6051, 8726]), np.array([0, 100, 1500, 5000, 8000])


def information(name):
    study = example(name)
    spec = UncertaintySpec(**study["uncertainty"])
    with experiment(AcbStudy, build_model, study) as setup:
        subject, groups = Subject(setup.model, setup.joint), SensitivitySpec().inputs(setup.joint)
        runs = analyse(spec, subject, setup).runs
        npvs = {name: runs.outputs[name] for name in map(npv_of, setup.model.model.spec.projects)}
        (added, _), (sampling, _) = side_by_side(
            lambda: value_information(npvs, runs.inputs, groups, 0.95, setup),
            lambda: analyse(spec, subject, setup),
            repeats=5,
        )
    title = f"value of information over the time of uncertainty, {name}"
    return Figure(title, added / sampling, at_most=0.5, detail=f"{added:.3g} s against {sampling:.3g} s")


def numpy_sequences():
    drawn, chances = np.random.default_rng(0).random((SEQUENCES, YEARS)), 1 / np.append(PERIODS[::-1], 5)
    without, with_it = (np.interp(drawn, chances, np.append(own[::-1], 0)) for own in (WITHOUT, WITH))
    npvs = (without - with_it) @ (1 + RATE) ** -np.arange(1.0, YEARS + 1) - INVESTMENT
    return npvs.mean(), npvs.std(), np.mean(npvs < 0), np.quantile(npvs, [0.05, 0.5, 0.95])


def sequences():
    def situation(damages):
        rows = zip(PERIODS.tolist(), damages.tolist(), strict=True)
        floods = [{"return_period": period, "damage": damage} for period, damage in rows]
        return {"first_damage_return_period": 5, "floods": floods}

    study = {"kind": "acb", "horizon_years": YEARS, "discount_rate": RATE, "reference": situation(WITHOUT)}
    study["project"] = situation(WITH) | {"investment": INVESTMENT}
    with experiment(AcbStudy, build_model, study) as setup:
        (ours, found), (theirs, (mean, sd, *_)) = side_by_side(
            lambda: realise(setup.model, setup, SEQUENCES)["project"].spread, numpy_sequences, repeats=5
        )
    assert abs(found.mean - mean) < 6 * sd / SEQUENCES**0.5 and abs(found.sd / sd - 1) < 0.03
    return speed_up("100,000 sequences of 100 years: times faster than NumPy", ours, theirs, at_least=5)


def run():
    yield information("guide")
    yield information("town")
    yield sequences()
