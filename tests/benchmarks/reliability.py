import re

import numpy as np
import openturns as ot

from relia_cli import run_study
from tests.benchmarks.measure import Figure, run_command, side_by_side, speed_up, timed
from tests.problems import AWKWARD, CHALLENGE, PUBLIC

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


def score(name, solve, problems, seeds, has_targets=False):
    runs = np.array([[solve(problem, seed) for seed in range(seeds)] for problem in problems.values()])
    exact = np.array([[problem.pf] for problem in problems.values()])
    is_close = np.abs(runs[..., 0] / exact - 1) <= 0.15
    holds = (runs[..., 1] <= exact) & (exact <= runs[..., 2])
    targets = (
        [{"at_least": 98}, {"at_least": 90}, {"at_least": 92}, {"at_most": 8000}] if has_targets else [{}] * 4
    )
    yield Figure(
        f"{name}, {len(problems)} x {seeds} runs: within 15%, %", 100 * is_close.mean(), **targets[0]
    )
    worst = list(problems)[is_close.sum(axis=1).argmin()]
    yield Figure("  on its worst problem, %", 100 * is_close.mean(axis=1).min(), detail=worst, **targets[1])
    yield Figure("  95% intervals that hold the answer, %", 100 * holds.mean(), **targets[2])
    yield Figure("  median model calls", np.median(runs[..., 3]), **targets[3])


def fifty_sections(seeds=40):
    problem = AWKWARD["fifty sections"]
    pf, lower, upper, _ = np.array([ours(problem, seed) for seed in range(seeds)]).T
    yield Figure(
        f"auto, fifty sections x {seeds} seeds: bias, %", 100 * abs(pf.mean() / problem.pf - 1), at_most=2.5
    )
    yield Figure(
        "  intervals that hold the answer", np.sum((lower <= problem.pf) & (problem.pf <= upper)), at_least=35
    )


def crude(calls):
    return PUBLIC["RP8"].study(
        methods=["monte_carlo"],
        target_cov=(1 / (0.93 * calls * PUBLIC["RP8"].pf)) ** 0.5,
        max_calls=2 * calls,
    )


def peer_crude(block, count):
    algorithm = ot.ProbabilitySimulationAlgorithm(peer_event(PUBLIC["RP8"])[1], ot.MonteCarloExperiment())
    algorithm.setBlockSize(block)
    algorithm.setMaximumOuterSampling(count // block)
    algorithm.setMaximumCoefficientOfVariation(0)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def crude_speed(count=2_000_000):
    """The floor is the drawing of the six normals of a sample, on one core."""
    block = min(
        (1_000, 10_000, 100_000), key=lambda block: timed(lambda: peer_crude(block, count // 10), 1)[0]
    )
    (seconds, result), (peer, pf), (floor, _) = side_by_side(
        lambda: run_study(crude(5 * count)),
        lambda: peer_crude(block, count),
        lambda: np.random.default_rng(0).standard_normal(6 * 10**6).size,
    )
    found = result.results["reliability"]["monte_carlo"]
    assert max(abs(own / PUBLIC["RP8"].pf - 1) for own in (found["pf"], pf)) < 0.12
    seconds *= 1e6 / found["calls"]
    yield speed_up(
        "a million samples of RP8: times faster than OpenTURNS", seconds, 1e6 * peer / count, at_least=4
    )
    yield Figure("  over the time to draw their normals on one core", seconds / floor)


def run():
    ot.Log.Show(ot.Log.NONE)
    yield from score("auto, public problems", ours, PUBLIC, 20, has_targets=True)
    yield from fifty_sections()
    awkward = {name: problem for name, problem in AWKWARD.items() if name != "fifty sections"}
    yield from score("auto, awkward problems", ours, awkward, 10)
    yield from score("OpenTURNS directional, TNO's problems", theirs(ot.DirectionalSampling), CHALLENGE, 10)
    yield from score("OpenTURNS subset, TNO's problems", theirs(ot.SubsetSampling), CHALLENGE, 10)
    yield from crude_speed()
    small, large = (run_command(crude(calls))[1] for calls in (2e6, 1e8))
    yield Figure(
        "memory of 100 million samples over that of 2 million",
        large / small,
        at_most=1.1,
        detail=f"{large:.0f} MB",
    )
