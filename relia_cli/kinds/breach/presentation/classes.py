"""The classes of formation time, and the convergence of the sampling."""

from collections.abc import Sequence

from relia_cli.display import number, percent
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.kinds.breach.analysis.classes import Envelope, FormationClass
from relia_cli.kinds.breach.analysis.convergence import LEAST_FREQUENCY, OVERALL, Checkpoint
from relia_cli.kinds.breach.analysis.standard import Standard
from relia_cli.kinds.breach.presentation.peak import PEAK
from relia_cli.result import Findings, Table

_TIME = Axis("formation time", "min")
_FREQUENCY = Figure(
    "formation_frequency",
    "Frequency of the classes of formation time",
    _TIME,
    Axis("share of samples"),
    (
        Layer("columns", "formation_classes", "centre_min", "frequency", "in the class"),
        Layer("line", "formation_classes", "to_min", "cumulative_frequency", "up to this time"),
    ),
)


def present(rows: Sequence[FormationClass], envelope: Envelope | None, standard: Standard) -> Findings:
    found, peak = Findings(), standard.peak_m3s
    if any(row.count < 2 for row in rows):
        found.warnings.append("A class of formation time with one sample has no margin and no design peak.")
    if (solid := [row for row in rows if row.is_solid]) and peak is not None:
        found.say(_verdict(solid, peak))
    columns = {**Table.from_rows(rows).columns, "centre_min": [row.centre_min for row in rows]}
    layers = [Layer("points", "formation_classes", "centre_min", "design_peak_m3s", "design peak of a class")]
    if envelope:
        columns["envelope_m3s"] = [envelope.at(row.centre_min / 60) if row.is_solid else None for row in rows]
        layers.append(Layer("line", "formation_classes", "centre_min", "envelope_m3s", "quadratic envelope"))
    found.tables["formation_classes"] = Table(columns)
    rules = () if peak is None else (Rule("y", peak, "standard breach"),)
    title = "Design peak by class of formation time"
    found.figures += [Figure("formation_classes", title, _TIME, PEAK, tuple(layers), rules), _FREQUENCY]
    return found


def _verdict(rows: Sequence[FormationClass], standard_peak: float) -> str:
    likeliest = max(rows, key=lambda row: row.frequency)
    above = sum((row.design_peak_m3s or 0) > standard_peak for row in rows)
    text = (
        f"The likeliest formation time is {likeliest.from_min:g} to {likeliest.to_min:g} min "
        f"({percent(likeliest.frequency)}), "
        f"with a design peak of {number(likeliest.design_peak_m3s, 'm³/s')}."
    )
    if above:
        return f"{text} {above} of {len(rows)} classes have a design peak above the standard."
    return f"{text} The standard lies above the design peak of every class, but those are means, not bounds."


def present_convergence(rows: Sequence[Checkpoint], repeats: int) -> Findings:
    unit, last = "(m³/s)²", [row for row in rows if row.class_ == OVERALL][-1]
    found = Findings(tables={"convergence": Table.from_rows(rows, {"mspe_mean": unit, "mspe_sd": unit})})
    found.say(
        f"Over {repeats} repeats of {last.samples:,} samples, the mean peak moves by "
        f"{number(last.mspe_mean**0.5, 'm³/s', 2)} and its sd by {number(last.mspe_sd**0.5, 'm³/s', 2)}."
    )
    layers = [
        Layer("line", "convergence", "samples", f"mspe_{name}", name, where={"class": OVERALL})
        for name in ("mean", "sd")
    ]
    if any(row.class_ != OVERALL for row in rows):
        layers.insert(
            0,
            Layer(
                "line", "convergence", "samples", "mspe_mean", "mean, by class", series="class", style="faint"
            ),
        )
    found.figures.append(
        Figure(
            "convergence",
            "Convergence of the peak's mean and sd",
            Axis("samples", scale="log"),
            Axis("mean squared prediction error", unit, "log"),
            tuple(layers),
            caption=f"The variance between {repeats} independent repeats, "
            f"overall and for each class over {percent(LEAST_FREQUENCY)}.",
        )
    )
    return found
