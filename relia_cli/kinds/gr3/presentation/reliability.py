"""The test on floods. Validity always stands beside reliability."""

import numpy as np

from relia_cli.display import Labels, number, percent
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.kinds.gr3.analysis.reliability import FloodTest
from relia_cli.kinds.gr3.presentation.fit import parameter_grid, parameter_label
from relia_cli.kinds.gr3.spec import Gr3Study
from relia_cli.result import Findings, Grid, Table
from relia_cli.typed import keys_of

_TRUSTED_SHARE = 0.75
_SHOWN_FLOODS = 24
_LINEARISATION_GAP = 0.2
_CRITERIA = {"rmse": "RMSE", "volume": "volume", "peak": "peak"}


def present_test(study: Gr3Study, test: FloodTest, labels: Labels) -> Findings:
    found = Findings(tables=_tables(test, labels), doubts=_doubts(test, labels))
    _summarise(found, test, study.valid_nse)
    found.summary += [parameter_grid(test.fit, labels), _flood_grid(test, bool(study.tolerance))]
    found.headlines += [
        f"validation.{name}" for name in ("reliable_and_valid", "reliable", "valid", "events", "nse")
    ]
    found.figures += _figures(test.critical_beta, study.valid_nse)
    if bounded := sum(bool(flood.on_bound) for flood in test.events):
        found.warnings.append(
            f"{bounded} of {len(test.events)} events have a parameter of their own on the bound of its "
            "search, so they do not determine it. The table of events names them."
        )
    found.method.append(
        "Reliability (Yang and Parent 1996): on each validation flood, "
        "three criteria under the global and the flood's own parameters are compared to first order, "
        f"with the {'logarithmic' if study.covariance == 'log' else study.covariance} covariance of "
        "the floods' parameters."
    )
    found.limits.append(
        "Reliable means that the difference is within the scatter of the floods' parameters; it "
        "does not mean "
        "accurate. A few ill-determined floods can widen that scatter until every flood passes."
    )
    return found


def _summarise(found: Findings, test: FloodTest, valid_nse: float) -> None:
    old, new = test.calibration, test.validation
    found.say(
        "One calibration "
        f"{'held' if new.reliable_and_valid >= _TRUSTED_SHARE * new.events else 'cannot be trusted'} "
        f"on new floods: it is both reliable and valid on {new.reliable_and_valid} of {new.events}. "
        f"The reliability test passes {new.reliable}, and {new.valid} are valid, "
        f"with an NSE of at least {valid_nse:g}."
    )
    if poor := [own for own in test.events if own.verdict and own.verdict.reliable and not own.verdict.valid]:
        worst = min(poor, key=lambda flood: flood.nse_global)
        found.say(
            f"{len(poor)} pass the test although they are simulated poorly; the worst, "
            f"from {worst.start[:10]}, has an NSE of {number(worst.nse_global, digits=3)}."
        )
    found.say(
        f"The global parameters reach an NSE of {old.nse:.3f} on {old.events} calibration "
        f"floods and {new.nse:.3f} on the new ones."
    )


def _flood_grid(test: FloodTest, has_tolerance: bool) -> Grid:
    rows = [
        [
            flood.start[:10],
            *(
                f"{value:.2f}"
                for value in (
                    flood.nse_global,
                    flood.nse_local,
                    own.beta_rmse,
                    own.beta_volume,
                    own.beta_peak,
                )
            ),
            *("yes" if flag else "no" for flag in (own.reliable, own.valid)),
            *([percent(flood.tolerance.joint_probability)] if flood.tolerance else []),
        ]
        for flood in test.events
        if (own := flood.verdict)
    ]
    betas = (f"beta {label}" for label in _CRITERIA.values())
    header = [
        "flood",
        "NSE global",
        "NSE own",
        *betas,
        "reliable",
        "valid",
        *["within tolerance"] * has_tolerance,
    ]
    shown = f", the first {_SHOWN_FLOODS}" if rows[_SHOWN_FLOODS:] else ""
    return Grid(
        f"Validation floods{shown} (critical beta {test.critical_beta:.3f})", header, rows[:_SHOWN_FLOODS]
    )


def _doubts(test: FloodTest, labels: Labels) -> list[Doubt]:
    doubts = [
        Doubt(
            "dominated_covariance",
            f"A few {own.role} events dominate the covariance: "
            f"{', '.join(start[:10] for start in own.starts)} "
            f"make {percent(own.share)} of the variance of the {parameter_label(own.parameter, labels)}. "
            "That widens the test until poor floods pass it. Compare the choices of the key covariance.",
        )
        for own in test.dominance
    ]
    gaps = [
        abs(own.joint_probability - own.joint_probability_nonlinear)
        for flood in test.events
        if (own := flood.tolerance)
    ]
    if bent := sum(gap > _LINEARISATION_GAP for gap in gaps):
        text = (
            f"On {bent} of {len(gaps)} events the linearised and the sampled probability differ by over "
            f"{_LINEARISATION_GAP}, so the first-order test is rough there."
        )
        doubts.append(Doubt("rough_linearisation", text))
    return doubts


def _tables(test: FloodTest, labels: Labels) -> dict[str, Table]:
    floods, record = test.events, test.fit.record
    steps = [np.arange(flood.stretch.first, flood.stretch.last + 1) for flood in floods]
    lengths, flows = [len(own) for own in steps], np.hstack([flood.flows_m3s for flood in floods])
    hydrographs = {
        "event": np.repeat([flood.start for flood in floods], lengths),
        "role": np.repeat([flood.role for flood in floods], lengths),
        "time": record.timeline.times[np.concatenate(steps)],
        "elapsed_d": np.concatenate([own - own[0] for own in steps]) * record.step_h / 24,
        "rain_mm": record.weather.rain[np.concatenate(steps)],
        **dict(zip(("observed_m3s", "global_m3s", "local_m3s"), flows, strict=True)),
    }
    return {
        "events": Table.from_rows(floods, {"rmse_global": "m³/s", "rmse_local": "m³/s"}),
        "hydrographs": Table(hydrographs),
        "peaks": Table.from_rows(
            {
                "event": flood.start,
                "observed_m3s": flood.observed_peak_m3s,
                "forecast_m3s": flood.global_peak_m3s,
            }
            for flood in floods
            if flood.verdict
        ),
        "contributions": Table.from_rows(
            keys_of(row)
            | {"label": " with ".join(parameter_label(name, labels) for name in row.term.split(" x "))}
            for row in test.contributions
        ),
    }


def _figures(critical_beta: float, valid_nse: float) -> list[Figure]:
    new = {"role": "validation"}
    hydrographs = (
        Layer("hanging", "hydrographs", "elapsed_d", "rain_mm", "rain", where=new),
        Layer("line", "hydrographs", "elapsed_d", "observed_m3s", "observed", where=new, style="strong"),
        Layer("line", "hydrographs", "elapsed_d", "global_m3s", "global calibration", where=new),
        Layer("line", "hydrographs", "elapsed_d", "local_m3s", "the flood's own", where=new, style="dashed"),
    )
    return [
        Figure(
            "hydrographs",
            "The validation floods",
            Axis("time from the start", "d"),
            Axis("discharge", "m³/s"),
            hydrographs,
            panels="event",
        ),
        Figure(
            "betas",
            "Betas against the critical value",
            Axis("beta"),
            Axis(""),
            tuple(
                Layer("dots", "events", f"beta_{name}", "start", label, where=new)
                for name, label in _CRITERIA.items()
            ),
            (Rule("x", -critical_beta, "critical value"), Rule("x", critical_beta)),
            "A flood between the lines is reliable. That says nothing on whether it is valid, "
            f"which takes an NSE of {valid_nse:g}.",
        ),
        Figure(
            "contributions",
            "Contributions of the parameters to the variance",
            Axis("share"),
            Axis(""),
            (Layer("bars", "contributions", "share", "label", series="criterion"),),
            panels="around",
        ),
    ]
