import re

import numpy as np
import openturns as ot

from relia_cli import run_study
from tests.benchmarks.measure import Figure, run_command, speed_up, timed
from tests.problems import AWKWARD, PUBLIC

SEEDS = range(20)
_PEER_LAWS = {
    "normal": lambda law: ot.Normal(law["mean"], law["sd"]),
    "lognormal": lambda law: ot.LogNormalMuSigma(law["mean"], law["sd"], 0).getDistribution(),
    "uniform": lambda law: ot.Uniform(law["min"], law["max"]),
    "exponential": lambda law: ot.Exponential(law["rate"]),
}


def peer_event(problem):
    formula = re.sub(r"\bpi\b", "pi_", problem.limit_state.replace("**", "^").replace("where", "if"))
    function = ot.SymbolicFunction([f"x{index + 1}" for index in range(len(problem.laws))], [formula])
    inputs = ot.RandomVector(ot.JointDistribution([_PEER_LAWS[law["dist"]](law) for law in problem.laws]))
    return function, ot.ThresholdEvent(ot.CompositeRandomVector(function, inputs), ot.Less(), 0)


def ours(problem, seed):
    found = run_study(problem.study(seed, target_cov=0.05), jobs=1).results["reliability"]["auto"]
    return found["pf"] or 0, *(found["interval"] or (0, 0)), found["calls"]


def theirs(method):
    def solve(problem, seed):
        ot.RandomGenerator.SetSeed(seed)
        function, event = peer_event(problem)
        algorithm = method(event)
        try:
            algorithm.run()
        except (TypeError, RuntimeError):
            return 0, 0, 0, function.getEvaluationCallsNumber()
        pf, margin = (
            algorithm.getResult().getProbabilityEstimate(),
            algorithm.getResult().getConfidenceLength(0.95) / 2,
        )
        return pf, pf - margin, pf + margin, function.getEvaluationCallsNumber()

    return solve


def score(name, solve, problems, has_targets):
    runs = np.array([[solve(problem, seed) for seed in SEEDS] for problem in problems.values()])
    exact = np.array([[problem.pf] for problem in problems.values()])
    is_close, holds = (
        np.abs(runs[..., 0] / exact - 1) <= 0.15,
        (runs[..., 1] <= exact) & (exact <= runs[..., 2]),
    )
    targets = (
        ({"at_least": 98}, {"at_least": 18}, {"at_least": 92}, {"at_most": 8000})
        if has_targets
        else ({},) * 4
    )
    yield Figure(f"{name}: runs within 15%, %", 100 * is_close.mean(), **targets[0])
    yield Figure("  of 20, on its worst problem", is_close.sum(axis=1).min(), **targets[1])
    yield Figure("  95% intervals that hold the answer, %", 100 * holds.mean(), **targets[2])
    yield Figure("  median model calls", np.median(runs[..., 3]), **targets[3])


def crude(calls):
    return PUBLIC["RP8"].study(
        methods=["monte_carlo"],
        target_cov=(1 / (0.93 * calls * PUBLIC["RP8"].pf)) ** 0.5,
        max_calls=2 * calls,
    )


def peer_crude(block, count=2_000_000):
    algorithm = ot.ProbabilitySimulationAlgorithm(peer_event(PUBLIC["RP8"])[1], ot.MonteCarloExperiment())
    algorithm.setBlockSize(block)
    algorithm.setMaximumOuterSampling(count // block)
    algorithm.setMaximumCoefficientOfVariation(0)
    seconds, _ = timed(algorithm.run, repeats=1)
    assert abs(algorithm.getResult().getProbabilityEstimate() / PUBLIC["RP8"].pf - 1) < 0.12
    return seconds / count


def run():
    ot.Log.Show(ot.Log.NONE)
    yield from score(f"auto, {len(PUBLIC)} public problems x 20 seeds", ours, PUBLIC, True)
    yield from score("OpenTURNS directional, at its defaults", theirs(ot.DirectionalSampling), PUBLIC, False)
    yield from score("OpenTURNS subset, at its defaults", theirs(ot.SubsetSampling), PUBLIC, False)
    yield from score(f"auto, {len(AWKWARD)} awkward problems x 20 seeds", ours, AWKWARD, False)
    seconds, result = timed(lambda: run_study(crude(1e7)))
    found = result.results["reliability"]["monte_carlo"]
    assert abs(found["pf"] / PUBLIC["RP8"].pf - 1) < 0.05
    peer = min(peer_crude(block) for block in (100, 1_000, 10_000, 100_000, 1_000_000))
    yield speed_up(
        "a million samples of RP8: times faster than OpenTURNS",
        1e6 * seconds / found["calls"],
        1e6 * peer,
        at_least=4,
    )
    small, large = (run_command(crude(calls))[1] for calls in (2e6, 1e8))
    yield Figure(
        "memory of 100 million samples over that of 2 million",
        large / small,
        at_most=1.1,
        detail=f"{large:.0f} MB",
    )
