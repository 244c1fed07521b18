"""Runs the methods on a limit state or a system of them, also given an observation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.probability.reliability import systems
from relia_cli.probability.reliability.conditioning import Observation, conditional
from relia_cli.probability.reliability.methods import METHODS
from relia_cli.probability.reliability.problem import Estimate, Goal, LimitState
from relia_cli.questions.learnt import learns
from relia_cli.questions.margins import Margins
from relia_cli.questions.rare_events import Run, run_method
from relia_cli.questions.reliability.analysis.results import Bounds, Component, best_estimate
from relia_cli.questions.reliability.spec import ReliabilitySpec

_SCALE_SAMPLES = 64
_PLANES_COV = 0.003
_OBSERVED_COV = 0.4
"""The share of target_cov that the probability of an observation may use up."""


@dataclass(frozen=True)
class Solved:
    run: Run
    calls: int
    observed: Estimate | None = None
    prior: Estimate | None = None
    planes: Mapping[str, Estimate] = field(default_factory=dict)
    """The modes that an approximation of a system is built from."""

    @property
    def estimate(self) -> Estimate:
        return self.run.estimates[0]


@dataclass
class System:
    spec: ReliabilitySpec
    experiment: Experiment
    calls: int = 0
    """Those of all the methods and modes so far."""
    _modes: dict[tuple[str, str], Solved] = field(default_factory=dict)

    @cached_property
    def margins(self) -> Margins:
        spec = self.spec
        return (
            Margins.single(spec.limit_state)
            if spec.limit_state
            else Margins(spec.limit_states or {}, spec.tree)
        )

    def solve(self, method: str) -> Solved:
        if self.margins.tree and METHODS[method].is_approximation:
            return self._of_planes(method, self.margins.tree)
        wants_modes = bool(self.margins.tree and self.spec.components and not self.spec.given)
        solved = self._solved(method, replace(self.margins, wants_modes=wants_modes))
        if learning := solved.estimate.learning:
            for name, (estimate, calls) in zip(self.margins.modes, learning.modes, strict=False):
                self._modes["active", name] = Solved(replace(solved.run, estimates=[estimate]), calls)
        return solved

    def component(self, name: str) -> Component:
        """A mode by sampling, or by FORM where sampling confirms it, since that has no noise."""
        has_field = any(variable.is_seed for variable in self.experiment.joint.random.values())
        samples = not all(METHODS[method].is_approximation for method in self.spec.methods)
        sampler = "active" if any(map(self._learns, self.spec.methods)) else "auto"
        has_planes = sampler == "auto" and not (has_field or self.spec.given)
        methods = ["form"] * has_planes + [sampler] * samples
        runs = {method: self._mode(method, name) for method in methods}
        plane, sampled = (runs[method].estimate if method in runs else None for method in ("form", sampler))
        is_plane = plane is not None and _stands(plane, sampled)
        chosen = (plane if is_plane else sampled) or plane or Estimate()
        interval = sampled.interval if sampled else None
        return Component(
            None if chosen.failure else chosen.pf,
            chosen.beta if not chosen.failure and math.isfinite(chosen.beta) else None,
            interval and (min(interval[0], chosen.pf), max(interval[1], chosen.pf)),
            "form" if is_plane or not sampled else sampler,
            sum(run.calls for run in runs.values()),
            not chosen.failure,
            best_estimate=best_estimate(chosen),
            estimate=replace(chosen, alpha=plane.alpha if plane else None),
        )

    def bounds(self, components: Mapping[str, Component]) -> Bounds | None:
        tree = self.spec.tree
        if self.spec.given or not tree.arrangement or not all(item.converged for item in components.values()):
            return None
        return _bounds([components[name].estimate for name in tree.formula.names], tree.arrangement)

    def _learns(self, method: str) -> bool:
        return learns(method, self.spec.max_calls, self.experiment)

    def _mode(self, method: str, name: str) -> Solved:
        if (method, name) not in self._modes:
            margins = Margins.single(self.margins.modes[name])
            self._modes[method, name] = self._solved(method, margins, "component", name)
        return self._modes[method, name]

    def _solved(self, method: str, margins: Margins, *purpose: str) -> Solved:
        spec, first_call = self.spec, self.calls
        if not spec.given:
            run = self._run(method, margins, spec.max_calls, spec.target_cov, *purpose)
            return Solved(run, self.calls - first_call)
        given, third = Observation.of(spec.given), spec.max_calls // 3
        observed = self._run(method, Margins.single(given), third, _OBSERVED_COV * spec.target_cov, "given")
        # A mode alone is reported without its prior.
        prior = None if purpose else self._run(method, margins, third, spec.target_cov)
        left, cov = (
            spec.max_calls - self.calls + first_call,
            math.sqrt(1 - _OBSERVED_COV**2) * spec.target_cov,
        )
        both = self._run(method, replace(margins, given=given), left, cov, "both", *purpose)
        run = replace(both, estimates=[conditional(both.estimates[0], observed.estimates[0])])
        return Solved(
            run, self.calls - first_call, observed.estimates[0], prior.estimates[0] if prior else None
        )

    def _run(self, method: str, margins: Margins, max_calls: int, target_cov: float, *purpose: str) -> Run:
        experiment, is_learnt = self.experiment, self._learns(method)
        if count := 0 if margins.is_single or is_learnt else min(_SCALE_SAMPLES, max_calls // 10):
            margins = margins.scaled(experiment.sample("random", count, "reliability", "scales").named)
        goal = Goal(target_cov=target_cov, confidence=experiment.confidence)
        run = run_method(
            method, margins, goal, max_calls - count, experiment, "reliability", *purpose, learns=is_learnt
        )
        self.calls += count + run.limit.calls
        return run

    def _of_planes(self, method: str, tree: systems.FaultTree) -> Solved:
        """The approximation of each mode, combined through the tree: its corners have no design point."""
        modes = {name: self._mode(method, name) for name in tree.formula.names}
        planes = {name: mode.estimate for name, mode in modes.items()}
        run, calls = next(iter(modes.values())).run, sum(mode.calls for mode in modes.values())
        for name, plane in planes.items():
            if plane.failure or plane.alpha is None:
                failure = f"for the mode {name}, {plane.failure or 'it has no design point'}"
                return Solved(replace(run, estimates=[Estimate(failure=failure)]), calls)
        pf, leading = _tree_of_planes(tree, planes, self.experiment.rng("reliability", method))
        estimate = replace(planes[leading], pf=pf, details={"leading_mode": leading}, warnings=(), doubts=())
        return Solved(replace(run, estimates=[estimate]), calls, planes=planes)


def _stands(plane: Estimate, sampled: Estimate | None) -> bool:
    if plane.failure or sampled is None or sampled.failure:
        return sampled is None
    if not sampled.pf:
        return False
    return not plane.warnings and abs(plane.pf - sampled.pf) <= 3 * (sampled.cov or 0) * sampled.pf


def _tree_of_planes(
    tree: systems.FaultTree, planes: Mapping[str, Estimate], rng: np.random.Generator
) -> tuple[float, str]:
    """The probability of the tree, and the mode that decides it. No model runs."""
    betas = np.clip([plane.beta for plane in planes.values()], -37, 37)
    alphas = np.array([plane.alpha for plane in planes.values()])
    leading = list(planes)[int(np.argmin(np.abs(betas - tree.margin(dict(zip(planes, betas, strict=True))))))]
    if tree.arrangement:
        return (systems.any_fails if tree.arrangement == "series" else systems.all_fail)(
            betas, alphas @ alphas.T
        ), leading
    limit = LimitState(
        lambda u: tree.margin(dict(zip(planes, (betas - u @ alphas.T).T, strict=True))), alphas.shape[1]
    )
    return METHODS["auto"].estimates(limit, Goal(target_cov=_PLANES_COV), rng)[0].pf, leading


def _bounds(modes: list[Estimate], arrangement: systems.Arrangement) -> Bounds:
    alphas = [mode.alpha for mode in modes if mode.alpha is not None]
    correlation = np.array(alphas) @ np.array(alphas).T if len(alphas) == len(modes) else None
    wide = systems.wide_bounds(
        [mode.pf for mode in modes],
        arrangement,
        correlation is not None and bool((correlation > -1e-6).all()),
    )
    betas = np.array([mode.beta for mode in modes])
    return Bounds(
        wide, None if correlation is None else systems.narrow_bounds(betas, correlation, arrangement)
    )
