"""Can one calibration be trusted on the next flood?"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relia_cli.engine.experiment import random_stream
from relia_cli.engine.workers import Resources
from relia_cli.hydrology import scores
from relia_cli.hydrology.runoff.comparison import CRITERIA, Linearised, Margin, Scatter
from relia_cli.kinds.gr3.analysis.fit import Fit, Parameters, by_name, fit_globally, on_bound
from relia_cli.kinds.gr3.analysis.verdicts import Verdict, WithinTolerance, verdict, within_tolerance
from relia_cli.kinds.gr3.build import Catchment
from relia_cli.kinds.gr3.build.floods import ROLES, Stretch
from relia_cli.kinds.gr3.spec import Gr3Study
from relia_cli.model import FloatArray
from relia_cli.probability.estimates import student_factor
from relia_cli.typed import inline, internal

# In a normal sample the largest eighth of the squares make up about half of their sum.
_DOMINANT_SHARE = 0.7


@dataclass(frozen=True, kw_only=True)
class Flood:
    start: str
    """Its first step."""
    end: str
    """Its last step."""
    role: str
    """calibration or validation."""
    parameters: Parameters = inline()
    """Calibrated on this flood alone."""
    on_bound: str
    """Those of its own parameters that lie on a bound of the search."""
    rmse_global: float
    """Root-mean-square error in m³/s with the global parameters."""
    rmse_local: float
    """The same with its own."""
    nse_global: float
    """Nash-Sutcliffe efficiency with the global parameters."""
    nse_local: float
    """The same with its own."""
    observed_peak_m3s: float
    """Highest observed flow."""
    global_peak_m3s: float
    """Highest flow with the global parameters."""
    local_peak_m3s: float
    """Highest flow with its own."""
    verdict: Verdict | None = inline()
    tolerance: WithinTolerance | None = inline()
    stretch: Stretch = internal()
    flows_m3s: FloatArray = internal()
    """Rows of the observed flow, and that with the global and with its own parameters."""


@dataclass(frozen=True)
class FloodScores:
    events: int
    """Number of floods."""
    rmse_m3s: float
    """Root-mean-square error over them all, with the global parameters."""
    nse: float
    """Nash-Sutcliffe efficiency over them all."""


@dataclass(frozen=True)
class FloodCalibration(FloodScores):
    parameters: Parameters
    """The global parameters."""
    on_bound: list[str]
    """Those that lie on a bound of the search."""


@dataclass(frozen=True)
class FloodValidation(FloodScores):
    reliable: int
    """Floods that pass the reliability test."""
    valid: int
    """Floods on which the global parameters reach `valid_nse`."""
    reliable_and_valid: int
    """Floods that do both."""


@dataclass(frozen=True)
class Contribution:
    around: str
    """global or local: the parameters at which the gradient is taken."""
    criterion: str
    """rmse, volume or peak."""
    term: str
    """A parameter, or a pair of them."""
    share: float
    """Of the criterion's variance, averaged over the validation floods."""


@dataclass(frozen=True)
class Dominance:
    """A few floods that make most of one parameter's variance."""

    role: str
    starts: list[str]
    parameter: str
    share: float


@dataclass(frozen=True)
class FloodTest:
    critical_beta: float
    """A flood is reliable if each of its indices is within this."""
    calibration: FloodCalibration
    """The global calibration, on its own floods."""
    validation: FloodValidation
    """The global calibration on the new floods."""
    events: list[Flood]
    """Every flood."""
    contributions: list[Contribution]
    """What each parameter adds to the variance of each criterion."""
    fit: Fit = internal()
    dominance: list[Dominance] = internal()


def examine_floods(study: Gr3Study, catchment: Catchment, resources: Resources) -> FloodTest:
    from relia_cli.hydrology.runoff.calibration import calibrate

    model, stretches = catchment.model, catchment.stretches
    members = {role: [index for index, own in enumerate(stretches) if own.role == role] for role in ROLES}
    fit = fit_globally(
        study,
        catchment,
        lambda record: [
            record.flood(own.first, own.last, study) for own in stretches if own.role == ROLES[0]
        ],
    )
    episodes, floods = [fit.record.flood(own.first, own.last, study) for own in stretches], list[Flood]()
    local = np.empty((len(episodes), len(model.names)))
    for index, values in enumerate(
        resources.workers.map(partial(calibrate, model), [[own] for own in episodes])
    ):
        local[index], episode = values, episodes[index]
        flows = np.vstack([episode.observed, episode.simulate(model, np.array([fit.values, values]))])
        floods.append(_flood(fit, stretches[index], values, fit.record.to_m3s * flows))
        resources.progress("Calibrating", len(floods), len(episodes))
    scatters = {role: Scatter.of(model, local[members[role]], study.covariance) for role in ROLES}
    critical_beta, margins = student_factor(study.confidence, len(model.names) - 1), []
    for index in members["validation"]:
        sides = (
            Linearised.at(
                model, episodes[index], point, scatters[role], study.gradient_step, fit.record.to_m3s
            )
            for point, role in zip((fit.values, local[index]), ROLES, strict=True)
        )
        margins.append(margin := Margin(*sides))
        rng = random_stream(study.seed, "tolerance", index)
        floods[index] = replace(
            floods[index],
            verdict=verdict(margin, critical_beta, floods[index].nse_global >= study.valid_nse),
            tolerance=within_tolerance(study.tolerance, fit, episodes[index], margin, study.confidence, rng)
            if study.tolerance
            else None,
        )
    groups = {role: [floods[index] for index in members[role]] for role in ROLES}
    verdicts = [flood.verdict for flood in floods if flood.verdict]
    return FloodTest(
        critical_beta,
        FloodCalibration(*_together(groups["calibration"]), fit.parameters, fit.on_bound),
        FloodValidation(
            *_together(groups["validation"]),
            sum(own.reliable for own in verdicts),
            sum(own.valid for own in verdicts),
            sum(own.reliable and own.valid for own in verdicts),
        ),
        floods,
        _contributions(model.names, margins),
        fit=fit,
        dominance=[
            found
            for role in (ROLES if study.covariance != "robust" else ())
            if (found := _dominance(model.names, groups[role], scatters[role].offsets(local[members[role]])))
        ],
    )


def _flood(fit: Fit, stretch: Stretch, values: FloatArray, flows: FloatArray) -> Flood:
    observed, overall, own = flows
    return Flood(
        start=fit.record.time_of(stretch.first),
        end=fit.record.time_of(stretch.last),
        role=stretch.role,
        parameters=by_name(fit.model, values),
        on_bound=" ".join(on_bound(fit.model, values)),
        rmse_global=scores.rmse(observed, overall),
        rmse_local=scores.rmse(observed, own),
        nse_global=scores.nse(observed, overall),
        nse_local=scores.nse(observed, own),
        observed_peak_m3s=np.nanmax(observed),
        global_peak_m3s=overall.max(),
        local_peak_m3s=own.max(),
        verdict=None,
        tolerance=None,
        stretch=stretch,
        flows_m3s=flows,
    )


def _together(floods: list[Flood]) -> tuple[int, float, float]:
    observed, simulated, _ = np.hstack([flood.flows_m3s for flood in floods])
    return len(floods), scores.rmse(observed, simulated), scores.nse(observed, simulated)


def _contributions(names: list[str], margins: list[Margin]) -> list[Contribution]:
    """Averaged over the validation floods on which a criterion responds to the parameters at all."""
    rows = []
    for around, side in (("global", "load"), ("local", "resistance")):
        shares = np.nansum([getattr(margin, side).contributions() for margin in margins], axis=0)
        for criterion, triangle in zip(CRITERIA, shares, strict=True):
            for first, second in zip(*np.tril_indices(len(names)), strict=True):
                term = names[first] if first == second else f"{names[second]} x {names[first]}"
                rows.append(
                    Contribution(around, criterion, term, triangle[first, second] / (triangle.sum() or 1))
                )
    return rows


def _dominance(names: list[str], floods: list[Flood], offsets: FloatArray) -> Dominance | None:
    few = max(round(len(floods) / 8), 1)
    shares = np.sort(offsets**2, axis=0)[-few:].sum(axis=0) / np.maximum((offsets**2).sum(axis=0), 1e-300)
    worst = int(np.argmax(shares))
    starts = [floods[index].start for index in np.argsort(-np.abs(offsets[:, worst]))[:few]]
    return (
        Dominance(floods[0].role, starts, names[worst], shares[worst])
        if shares[worst] >= _DOMINANT_SHARE
        else None
    )
