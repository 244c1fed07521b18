"""A system of failure modes: each mode alone, the bounds, and the system's own margin."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.model import FloatArray, Samples
from relia_cli.probability.formula import Formula
from relia_cli.probability.reliability import systems
from relia_cli.probability.reliability.methods import METHODS
from relia_cli.probability.reliability.problem import Estimate, Goal, LimitState
from relia_cli.questions.rare_events import Margin, Run, run_method
from relia_cli.questions.reliability.analysis.results import Bounds, Component
from relia_cli.questions.reliability.spec import ReliabilitySpec

_SCALE_SAMPLES = 64
_PLANES_COV = 0.003


@dataclass(frozen=True)
class System:
    spec: ReliabilitySpec
    modes: Mapping[str, Formula]
    goal: Goal
    experiment: Experiment

    def run(self, method: str, name: str) -> Run:
        return run_method(
            method,
            self.modes[name],
            self.goal,
            self.spec.max_calls,
            self.experiment,
            "reliability",
            "component",
            name,
        )

    def solve(self, method: str) -> Run:
        if METHODS[method].is_approximation:
            return self._of_planes(method)
        calls = min(_SCALE_SAMPLES, self.spec.max_calls // 10)
        run = run_method(
            method,
            self._margin(calls),
            self.goal,
            self.spec.max_calls - calls,
            self.experiment,
            "reliability",
        )
        run.limit.calls += calls
        return run

    def _margin(self, calls: int) -> Margin:
        """Each mode over its own spread, so that one in metres is not drowned by one in kilonewtons."""
        scales = dict.fromkeys(self.modes, 1.0)
        samples = self.experiment.sample("random", calls, "reliability", "scales").named if calls else None
        for name, mode in self.modes.items():
            if samples and len(values := mode(samples)[np.isfinite(mode(samples))]):
                scales[name] = float(np.ptp(np.quantile(values, [0.1, 0.9])) or np.abs(values).max() or 1.0)
        return partial(_system_margin, self.spec.tree, self.modes, scales)

    def _of_planes(self, method: str) -> Run:
        """The approximation of each mode, combined through the tree.

        A system's own corners have no design point.
        """
        runs = {name: self.run(method, name) for name in self.spec.tree.formula.names}
        planes = {name: run.estimates[0] for name, run in runs.items()}
        first = next(iter(runs.values()))
        limit = replace(first.limit, calls=sum(run.limit.calls for run in runs.values()))
        for name, plane in planes.items():
            if plane.failure or plane.alpha is None:
                return Run(
                    [Estimate(failure=f"for the mode {name}, {plane.failure or 'it has no design point'}")],
                    limit,
                    first.inputs,
                )
        pf, leading = _tree_of_planes(self.spec.tree, planes, self.experiment.rng("reliability", method))
        warnings = tuple(
            f"for the mode {name}, {warning}" for name, plane in planes.items() for warning in plane.warnings
        )
        estimate = replace(planes[leading], pf=pf, details={"leading_mode": leading}, warnings=warnings)
        return Run([estimate], limit, first.inputs)

    def component(self, name: str) -> Component:
        """A mode by sampling, or by FORM where sampling confirms it, since that has no noise."""
        has_slopes = not any(variable.is_seed for variable in self.experiment.joint.random.values())
        samples = not all(METHODS[method].is_approximation for method in self.spec.methods)
        runs = {method: self.run(method, name) for method in ["form"] * has_slopes + ["auto"] * samples}
        plane, sampled = (
            runs[method].estimates[0] if method in runs else None for method in ("form", "auto")
        )
        is_plane = plane is not None and _stands(plane, sampled)
        chosen = (plane if is_plane else sampled) or plane or Estimate()
        interval = sampled.interval if sampled else None
        return Component(
            None if chosen.failure else chosen.pf,
            chosen.beta if not chosen.failure and math.isfinite(chosen.beta) else None,
            interval and (min(interval[0], chosen.pf), max(interval[1], chosen.pf)),
            "form" if is_plane or not sampled else "auto",
            sum(run.limit.calls for run in runs.values()),
            not chosen.failure,
            estimate=replace(chosen, alpha=plane.alpha if plane else None),
        )

    def bounds(self, components: Mapping[str, Component]) -> Bounds | None:
        tree = self.spec.tree
        if not tree.arrangement or not all(item.converged for item in components.values()):
            return None
        return _bounds([components[name].estimate for name in tree.formula.names], tree.arrangement)


def _stands(plane: Estimate, sampled: Estimate | None) -> bool:
    if plane.failure or sampled is None or sampled.failure:
        return sampled is None
    if not sampled.pf:
        return False
    return not plane.warnings and abs(plane.pf - sampled.pf) <= 3 * (sampled.cov or 0) * sampled.pf


def _system_margin(
    tree: systems.FaultTree, modes: Mapping[str, Formula], scales: Mapping[str, float], samples: Samples
) -> FloatArray:
    return tree.margin({name: modes[name](samples) / scales[name] for name in tree.formula.names})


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
