"""Can one calibration be trusted on the next flood?"""

import math
from functools import partial
from typing import Any

import numpy as np

from relia_cli.display import percent
from relia_cli.engine.experiment import random_stream
from relia_cli.engine.workers import Resources
from relia_cli.hydrology import scores
from relia_cli.hydrology.runoff.calibration import calibrate
from relia_cli.hydrology.runoff.comparison import CRITERIA, Linearised, Margin, Scatter
from relia_cli.hydrology.runoff.episodes import Episode
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.kinds.gr3.floods import ROLES, Flood
from relia_cli.kinds.gr3.parameters import bound_warnings, by_name, method_note, on_bound
from relia_cli.kinds.gr3.presentation import present
from relia_cli.kinds.gr3.record import Record
from relia_cli.kinds.gr3.spec import Gr3Study, ToleranceSpec
from relia_cli.model import FloatArray
from relia_cli.probability.estimates import share_interval, student_factor
from relia_cli.result import Findings

# Table 1 of the paper, by whether a flood is reliable and whether it is valid.
_CLASSES = {(True, True): 1, (False, False): 2, (False, True): 3, (True, False): 4}
# In a normal sample the largest eighth of the squares make up about half of their sum.
_DOMINANT_SHARE = 0.7
_LINEARISATION_GAP = 0.2


def solve(
    study: Gr3Study,
    model: RunoffModel,
    record: Record,
    floods: list[Flood],
    given: FloatArray | None,
    resources: Resources,
) -> Findings:
    episodes = [record.flood(flood.first, flood.last, study) for flood in floods]
    members = {role: [index for index, flood in enumerate(floods) if flood.role == role] for role in ROLES}
    sets = [[episodes[index] for index in members["calibration"]]] * (given is None) + [
        [episode] for episode in episodes
    ]
    calibrated = [] if given is None else [given]
    for parameters in resources.workers.map(partial(calibrate, model), sets):
        calibrated.append(parameters)
        resources.progress("Calibrating", len(calibrated), len(floods) + 1)
    overall, local = calibrated[0], np.array(calibrated[1:])
    flows = [
        record.to_m3s * np.vstack([episode.observed, episode.simulate(model, np.array([overall, own]))])
        for episode, own in zip(episodes, local, strict=True)
    ]
    rows = [
        _event(record, flood, model, own, flow) for flood, own, flow in zip(floods, local, flows, strict=True)
    ]
    found = Findings(
        results={"critical_beta": student_factor(study.confidence, len(overall) - 1)},
        method=[method_note(study.model)],
    )
    for role in ROLES:
        observed, simulated, _ = np.hstack([flows[index] for index in members[role]])
        found.results[role] = {
            "events": len(members[role]),
            "rmse_m3s": scores.rmse(observed, simulated),
            "nse": scores.nse(observed, simulated),
        }
    found.results["calibration"] |= {
        "parameters": by_name(model, overall),
        "on_bound": on_bound(model, overall),
    }
    found.warnings += bound_warnings(model, overall) if given is None else []
    scatters = {role: Scatter.of(model, local[members[role]], study.covariance) for role in ROLES}
    margins = []
    for index in members["validation"]:
        sides = (
            Linearised.at(model, episodes[index], point, scatters[role], study.gradient_step, record.to_m3s)
            for point, role in zip((overall, local[index]), ROLES, strict=True)
        )
        margins.append(Margin(*sides))
        rows[index] |= _verdict(
            margins[-1], found.results["critical_beta"], rows[index]["nse_global"] >= study.valid_nse
        )
        if study.tolerance:
            rows[index] |= _within_tolerance(
                study, study.tolerance, model, episodes[index], margins[-1], record.to_m3s, index
            )
    tested = [rows[index] for index in members["validation"]]
    found.results["validation"] |= {name: sum(row[name] for row in tested) for name in ("reliable", "valid")}
    found.results["validation"]["reliable_and_valid"] = sum(row["class"] == 1 for row in tested)
    found.results |= {"events": rows, "contributions": _contributions(model, margins)}
    for role in ROLES if study.covariance != "robust" else ():
        found.warnings += _dominance(
            model,
            role,
            scatters[role].offsets(local[members[role]]),
            [rows[index]["start"] for index in members[role]],
        )
    found.warnings += _doubts(rows, tested)
    present(found, study, model, record, floods, flows)
    return found


def _event(
    record: Record, flood: Flood, model: RunoffModel, parameters: FloatArray, flows: FloatArray
) -> dict[str, Any]:
    observed, overall, own = flows
    return {
        "start": record.time_of(flood.first),
        "end": record.time_of(flood.last),
        "role": flood.role,
        **by_name(model, parameters),
        "on_bound": " ".join(on_bound(model, parameters)),
        "rmse_global": scores.rmse(observed, overall),
        "rmse_local": scores.rmse(observed, own),
        "nse_global": scores.nse(observed, overall),
        "nse_local": scores.nse(observed, own),
        "observed_peak_m3s": np.nanmax(observed),
        "global_peak_m3s": overall.max(),
        "local_peak_m3s": own.max(),
    }


def _verdict(margin: Margin, critical_beta: float, is_valid: bool) -> dict[str, Any]:
    is_reliable = bool((np.abs(margin.betas) <= critical_beta).all())
    betas = {f"beta_{name}": beta for name, beta in zip(CRITERIA, margin.betas, strict=True)}
    return betas | {"reliable": is_reliable, "valid": is_valid, "class": _CLASSES[is_reliable, is_valid]}


def _within_tolerance(
    study: Gr3Study,
    spec: ToleranceSpec,
    model: RunoffModel,
    flood: Episode,
    margin: Margin,
    to_m3s: float,
    index: int,
) -> dict[str, Any]:
    tolerances = np.array([getattr(spec, name) or math.inf for name in CRITERIA])
    found = {
        f"probability_{name}": chance
        for name, chance in zip(CRITERIA, margin.within(tolerances), strict=True)
        if getattr(spec, name)
    }
    samples = margin.sampled(
        model, flood, to_m3s, spec.samples, random_stream(study.seed, "tolerance", index)
    )
    for name, margins in zip(("joint_probability", "joint_probability_nonlinear"), samples, strict=True):
        hits = int((np.abs(margins) <= tolerances).all(axis=1).sum())
        found |= {
            name: hits / spec.samples,
            f"{name}_interval": share_interval(hits, spec.samples, study.confidence),
        }
    return found


def _contributions(model: RunoffModel, margins: list[Margin]) -> list[dict[str, Any]]:
    """Averaged over the validation floods on which a criterion responds to the parameters at all."""
    rows = []
    for around, side in (("global", "load"), ("local", "resistance")):
        shares = np.nansum([getattr(margin, side).contributions() for margin in margins], axis=0)
        for criterion, triangle in zip(CRITERIA, shares, strict=True):
            for first, second in zip(*np.tril_indices(len(model.names)), strict=True):
                term = (
                    model.names[first] if first == second else f"{model.names[second]} x {model.names[first]}"
                )
                rows.append(
                    {
                        "around": around,
                        "criterion": criterion,
                        "term": term,
                        "share": triangle[first, second] / (triangle.sum() or 1),
                    }
                )
    return rows


def _dominance(model: RunoffModel, role: str, offsets: FloatArray, starts: list[str]) -> list[str]:
    few = max(round(len(starts) / 8), 1)
    shares = np.sort(offsets**2, axis=0)[-few:].sum(axis=0) / np.maximum((offsets**2).sum(axis=0), 1e-300)
    worst = int(np.argmax(shares))
    if shares[worst] < _DOMINANT_SHARE:
        return []
    named = ", ".join(starts[index][:10] for index in np.argsort(-np.abs(offsets[:, worst]))[:few])
    return [
        f"A few {role} events dominate the covariance: "
        f"{named} make {percent(shares[worst])} of the variance of {model.names[worst]}. "
        "That widens the test until poor floods pass it. Compare the choices of the key covariance."
    ]


def _doubts(rows: list[dict[str, Any]], tested: list[dict[str, Any]]) -> list[str]:
    doubts = []
    if bounded := sum(bool(row["on_bound"]) for row in rows):
        doubts.append(
            f"{bounded} of {len(rows)} events have a parameter on the bound of its search, "
            "so they do not determine it (column on_bound)."
        )
    gaps = [
        abs(row["joint_probability"] - row["joint_probability_nonlinear"])
        for row in tested
        if "joint_probability" in row
    ]
    if bent := sum(gap > _LINEARISATION_GAP for gap in gaps):
        doubts.append(
            f"On {bent} of {len(gaps)} events the linearised and the sampled probability differ by over "
            f"{_LINEARISATION_GAP}, so the first-order test is rough there."
        )
    return doubts
