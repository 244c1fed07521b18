"""Active learning on every public problem of up to 20 variables, beside that of OpenTURNS."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np

from relia_cli import run_study
from relia_cli.probability.distributions import make_law
from relia_cli.probability.formula import Formula
from relia_cli.probability.joint import Joint, RandomVariable
from tests.benchmarks.measure import Figure, run_command, speed_up
from tests.problems import AWKWARD, PUBLIC

PROBLEMS = {name: problem for name, problem in PUBLIC.items() if len(problem.laws) <= 20}
SEEDS = range(5)
PEER_SECONDS = 3


@dataclass(frozen=True)
class Outcome:
    """Probabilities are over the exact one."""

    by_100: float
    by_300: float
    holds: bool
    converged: bool
    calls: int
    seconds: float


def ours(name, seed):
    problem, start = PROBLEMS[name], time.process_time()
    result = run_study(problem.study(seed, methods=["active"], max_calls=300), jobs=1)
    found, history = result.results["reliability"]["active"], result.tables["learning"].columns
    best = found if found["converged"] else found["best_estimate"]
    early = history["pf"][np.searchsorted(history["calls"], 100, "right") - 1]
    holds, seconds = best["interval"][0] <= problem.pf <= best["interval"][1], time.process_time() - start
    return Outcome(
        early / problem.pf, best["pf"] / problem.pf, holds, found["converged"], found["calls"], seconds
    )


def theirs(name):
    """From a like start, until a fifth of the probability is in doubt. None where time runs out."""
    import openturns as ot
    import openturns.experimental as experimental

    ot.Log.Show(ot.Log.NONE)
    ot.TBB.SetThreadsNumber(1)
    ot.RandomGenerator.SetSeed(0)
    problem, dimension = PROBLEMS[name], len(PROBLEMS[name].laws)
    laws = problem.study()["variables"].items()
    joint = Joint({own: RandomVariable(make_law(**law)) for own, law in laws})
    margin, normal = Formula(problem.limit_state), ot.Normal(dimension)
    start = time.process_time()

    def model(u):
        # The learner heeds neither a stop callback nor a maximum duration.
        if time.process_time() - start > PEER_SECONDS:
            raise TimeoutError
        return margin(joint.from_normal(np.array(u)))[:, None]

    function = ot.PythonFunction(dimension, 1, func_sample=model)
    event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(normal)), ot.Less(), 0)
    first = np.array(ot.LHSExperiment(normal, max(16, 2 * dimension + 4)).generate())
    first[len(first) // 3 :] *= 2.5
    fitter = ot.GaussianProcessFitter(
        first,
        function(first),
        ot.MaternModel([2.0] * dimension, 2.5),
        ot.LinearBasisFactory(dimension).build(),
    )
    sampler = ot.SubsetSampling(event)
    sampler.setMaximumOuterSampling(5_000)
    try:
        learner = experimental.ActiveLearningReliabilityAlgorithm(
            fitter, sampler, experimental.ActiveLearningUFunction()
        )
        learner.setConvergenceCriterion(learner.PROBABILITY_UNCERTAINTY)
        learner.setConvergenceCriterionThreshold(0.2)
        learner.setMaximumIterations(300 - len(first))
        learner.run()
    except (TypeError, RuntimeError, ValueError, TimeoutError):
        return None
    share, calls = learner.getResult().getProbabilityEstimate() / problem.pf, learner.getInputDoE().getSize()
    return Outcome(share, share, False, learner.getHasConverged(), calls, time.process_time() - start)


def percent(outcomes, test):
    return 100 * np.mean([bool(own and test(own)) for own in outcomes])


def run():
    # Each process first solves one problem, so that imports are timed for neither side.
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), ours, ("R-S", 0)) as pool:
        mine = {name: pool.map(ours, [name] * len(SEEDS), SEEDS) for name in PROBLEMS}
        peer = dict(zip(PROBLEMS, pool.map(theirs, PROBLEMS), strict=True))
        mine = {name: list(outcomes) for name, outcomes in mine.items()}
    runs = [own for outcomes in mine.values() for own in outcomes]

    def lies(own):
        return own.converged and abs(own.by_300 - 1) > 0.25

    yield Figure(
        "active: within 15% by 100 calls, %", percent(runs, lambda own: abs(own.by_100 - 1) <= 0.15), 88
    )
    yield Figure("  by 300 calls, %", percent(runs, lambda own: abs(own.by_300 - 1) <= 0.15), 96)
    yield Figure("  converged by 300 calls, %", percent(runs, lambda own: own.converged))
    yield Figure("  median model calls", np.median([own.calls for own in runs]), at_most=70)
    yield Figure("  95% intervals that hold the answer, %", percent(runs, lambda own: own.holds), 90)
    yield Figure("  converged while over 25% off, %", percent(runs, lies), at_most=0)
    finished = [name for name, own in peer.items() if own and own.converged]
    yield Figure(
        f"OpenTURNS, in {PEER_SECONDS} s a problem: within 15%, %",
        percent(peer.values(), lambda own: abs(own.by_300 - 1) <= 0.15),
    )
    yield Figure("  converged, %", 100 * len(finished) / len(peer))
    yield Figure("  converged while over 25% off, %", percent(peer.values(), lies))
    yield speed_up(
        f"active: times quicker than OpenTURNS, on the {len(finished)} that it finishes",
        sum(np.median([own.seconds for own in mine[name]]) for name in finished),
        sum(peer[name].seconds for name in finished),
        at_least=5,
    )
    # A problem on which the process never settles, so that it takes in all the runs that it can.
    _, megabytes, found = run_command(AWKWARD["yes or no"].study(methods=["active"], max_calls=10_000))
    calls = found["reliability"]["active"]["calls"]
    yield Figure("active: peak memory, MB", megabytes, at_most=1000, detail=f"at {calls:,} runs")
