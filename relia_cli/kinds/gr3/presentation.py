"""The tables, figures and sentences of the test on floods. Validity always stands beside reliability."""

from typing import Any

import numpy as np

from relia_cli.display import number, percent
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.hydrology.runoff.comparison import CRITERIA
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.kinds.gr3.floods import Flood
from relia_cli.kinds.gr3.parameters import in_words
from relia_cli.kinds.gr3.record import Record
from relia_cli.kinds.gr3.spec import Gr3Study
from relia_cli.model import FloatArray
from relia_cli.result import Findings, Grid, Table

_TRUSTED_SHARE = 0.75
_SHOWN_FLOODS = 24


def present(
    found: Findings,
    study: Gr3Study,
    model: RunoffModel,
    record: Record,
    floods: list[Flood],
    flows: list[FloatArray],
) -> None:
    rows = found.results["events"]
    tested = [row for row in rows if row["role"] == "validation"]
    _summarise(found, study, model, tested)
    found.tables["events"] = Table.from_rows(rows, {"rmse_global": "m³/s", "rmse_local": "m³/s"})
    steps, lengths = (
        np.concatenate([np.arange(flood.first, flood.last + 1) for flood in floods]),
        [flow.shape[1] for flow in flows],
    )
    found.tables["hydrographs"] = Table(
        {
            "event": np.repeat([row["start"] for row in rows], lengths),
            "role": np.repeat([flood.role for flood in floods], lengths),
            "time": record.timeline.times[steps],
            "elapsed_d": np.concatenate([np.arange(length) for length in lengths]) * record.step_h / 24,
            "rain_mm": record.rain[steps],
            **dict(zip(("observed_m3s", "global_m3s", "local_m3s"), np.hstack(flows), strict=True)),
        }
    )
    found.tables["peaks"] = Table.from_rows(
        {
            "event": row["start"],
            "observed_m3s": row["observed_peak_m3s"],
            "forecast_m3s": row["global_peak_m3s"],
        }
        for row in tested
    )
    found.tables["contributions"] = Table.from_rows(found.results["contributions"])
    found.figures += _figures(found.results["critical_beta"], study.valid_nse)
    found.method.append(
        "Reliability (Yang and Parent 1996): on each validation flood, "
        "three criteria under the global and the flood's own parameters are compared to first order, "
        f"with the {study.covariance} covariance of the floods' parameters. "
        "Reliable means that the difference is within that scatter; it does not mean accurate."
    )


def _summarise(found: Findings, study: Gr3Study, model: RunoffModel, tested: list[dict[str, Any]]) -> None:
    calibration, validation = found.results["calibration"], found.results["validation"]
    count, good = len(tested), validation["reliable_and_valid"]
    found.say(
        f"One calibration {'held' if good >= _TRUSTED_SHARE * count else 'cannot be trusted'} on new "
        f"floods: it is both reliable and valid on {good} of {count}. "
        f"{validation['reliable']} pass the reliability test, and {validation['valid']} are valid, "
        f"with an NSE of at least {study.valid_nse:g}."
    )
    if poor := [row for row in tested if row["class"] == 4]:
        worst = min(poor, key=lambda row: row["nse_global"])
        found.say(
            f"{len(poor)} pass the test although they are simulated poorly; the worst, "
            f"from {worst['start'][:10]}, has an NSE of {number(worst['nse_global'], digits=3)}."
        )
    found.say(
        f"The global parameters are {in_words(model, np.array(list(calibration['parameters'].values())))}, "
        f"with an NSE of {calibration['nse']:.3f} on {calibration['events']} calibration "
        f"floods and {validation['nse']:.3f} on the new ones."
    )
    cells = [
        [
            row["start"][:10],
            *(
                f"{row[name]:.2f}"
                for name in ("nse_global", "nse_local", *(f"beta_{criterion}" for criterion in CRITERIA))
            ),
            *("yes" if row[name] else "no" for name in ("reliable", "valid")),
            *([percent(row["joint_probability"])] if study.tolerance else []),
        ]
        for row in tested[:_SHOWN_FLOODS]
    ]
    header = [
        "flood",
        "NSE global",
        "NSE own",
        *(f"beta {name}" for name in CRITERIA),
        "reliable",
        "valid",
        *(["within tolerance"] if study.tolerance else []),
    ]
    shown = "" if len(cells) == count else f", the first {len(cells)}"
    found.summary.append(
        Grid(f"Validation floods{shown} (critical beta {found.results['critical_beta']:.3f})", header, cells)
    )
    found.headlines += [
        f"validation.{name}" for name in ("reliable_and_valid", "reliable", "valid", "events", "nse")
    ]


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
            tuple(Layer("dots", "events", f"beta_{name}", "start", name, where=new) for name in CRITERIA),
            (Rule("x", -critical_beta, "critical value"), Rule("x", critical_beta)),
            "A flood between the lines is reliable. That says nothing on whether it is valid, "
            f"which takes an NSE of {valid_nse:g}.",
        ),
        Figure(
            "contributions",
            "Contributions of the parameters to the variance",
            Axis("share"),
            Axis(""),
            (Layer("bars", "contributions", "share", "term", series="criterion"),),
            panels="around",
        ),
    ]
