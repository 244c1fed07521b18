"""Sobol's shares from 100 runs, beside those of OpenTURNS' sparse chaos."""

import math

import numpy as np
import openturns as ot

from relia_cli import run_study
from relia_cli.probability.formula import Formula
from tests.benchmarks.measure import Figure
from tests.problems import ISHIGAMI, ISHIGAMI_INDICES, normal, uniform

RUNS, SEEDS = 100, range(5)
_WEIGHTS = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
_PARTS = 1 / 3 / (1 + _WEIGHTS) ** 2
_G_INDICES = np.array([_PARTS, _PARTS * np.prod(1 + _PARTS) / (1 + _PARTS)]) / (np.prod(1 + _PARTS) - 1)


def study(formula, **variables):
    return {"kind": "custom", "variables": variables, "steps": [{"formulas": {"y": formula}}]}


G_FUNCTION = study(
    " * ".join(f"(abs(4 * x{index} - 2) + {own}) / {1 + own}" for index, own in enumerate(_WEIGHTS)),
    **{f"x{index}": uniform(0, 1) for index in range(len(_WEIGHTS))},
)
BOREHOLE = study(
    "2 * pi * tu * (hu - hl) / (log(r / rw) * (1 + 2 * length * tu / (log(r / rw) * rw**2 * kw) + tu / tl))",
    rw=normal(0.1, 0.0161812),
    r={"dist": "lognormal", "log_mean": 7.71, "log_sd": 1.0056},
    tu=uniform(63_070, 115_600),
    hu=uniform(990, 1110),
    tl=uniform(63.1, 116),
    hl=uniform(700, 820),
    length=uniform(1120, 1680),
    kw=uniform(9855, 12_045),
)


def indices(shared, **keys):
    """First and total shares, each with the ends of its interval."""
    found = run_study(shared | keys, jobs=1).results["sensitivity"]["sobol"]["y"].values()
    return np.array([[[own[name], *own[f"{name}_interval"]] for own in found] for name in ("first", "total")])


def peer_law(law):
    numbers = [{"pi": math.pi, "-pi": -math.pi}.get(value, value) for value in list(law.values())[1:]]
    return {"uniform": ot.Uniform, "normal": ot.Normal, "lognormal": ot.LogNormal}[law["dist"]](*numbers)


def theirs(shared, seed, degree):
    """Least-angle regression with corrected leave-one-out, on a scrambled Sobol design."""
    ot.RandomGenerator.SetSeed(seed)
    laws = [peer_law(law) for law in shared["variables"].values()]
    joint, terms = ot.JointDistribution(laws), ot.LinearEnumerateFunction(len(laws))
    design = ot.LowDiscrepancyExperiment(ot.SobolSequence(), joint, RUNS)
    design.setRandomize(True)
    points = design.generate()
    columns = dict(zip(shared["variables"], np.array(points).T, strict=True))
    values = Formula(shared["steps"][0]["formulas"]["y"]).evaluate(columns | {"pi": math.pi})
    basis = ot.OrthogonalProductPolynomialFactory(
        list(map(ot.StandardDistributionPolynomialFactory, laws)), terms
    )
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    chaos = ot.FunctionalChaosAlgorithm(
        points,
        values[:, None],
        joint,
        ot.FixedStrategy(basis, terms.getBasisSizeFromTotalDegree(degree)),
        ot.LeastSquaresStrategy(selection),
    )
    chaos.run()
    found = ot.FunctionalChaosSobolIndices(chaos.getResult())
    return np.array(
        [
            [own(index) for index in range(len(laws))]
            for own in (found.getSobolIndex, found.getSobolTotalIndex)
        ]
    )


def run():
    ot.Log.Show(ot.Log.NONE)
    borehole = indices(BOREHOLE, sensitivity={"samples": 2**17})[..., 0]
    for name, shared, exact, degrees, samples in (
        ("Ishigami", ISHIGAMI, ISHIGAMI_INDICES, (8, 10, 12), 2**19),
        ("g-function", G_FUNCTION, _G_INDICES, (2, 3, 4), 2**13),
        ("borehole", BOREHOLE, borehole, (2, 3, 4), 2**15),
    ):
        keys = {"surrogate": {"samples": RUNS}, "sensitivity": {"samples": samples}}
        mine = np.array([indices(shared, seed=seed, **keys) for seed in SEEDS])
        error = np.abs(mine[..., 0] - exact).max(axis=(1, 2)).mean()
        peer = min(
            np.mean([np.abs(theirs(shared, seed, degree) - exact).max() for seed in SEEDS])
            for degree in degrees
        )
        yield Figure(
            f"{name}: largest error of a share from {RUNS} runs",
            error,
            at_most=float(f"{peer:.2g}"),
            detail=f"OpenTURNS at its best degree: {peer:.2g}",
        )
        holds = (mine[..., 1] <= exact + 1e-6) & (exact - 1e-6 <= mine[..., 2])
        yield Figure("  intervals that hold the share, %", 100 * holds.mean(), at_least=95)
