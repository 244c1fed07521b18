"""The model's record on past failures."""

from collections.abc import Sequence

from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.breach.analysis.hindcast import GIVEN_BREACH, Hindcast, Score
from relia_cli.kinds.breach.presentation.equations import equation_label
from relia_cli.result import Findings, Grid, Table

_MODELS = {GIVEN_BREACH: "this model"}
_HEADER = ("predictor", "bias", "error factor", "within a factor 2")


def present(hindcast: Hindcast) -> Findings:
    found = Findings(
        tables={
            "hindcast": Table.from_rows(hindcast.cases),
            "hindcast_scores": Table.from_rows(hindcast.scores),
        }
    )
    title = f"Hindcast of {len(hindcast.cases)} failures, given the observed breach"
    found.summary.append(Grid(title, _HEADER, [_cells(score) for score in hindcast.scores]))
    found.figures.append(_figure("hindcast", title))
    return found


def _cells(score: Score) -> Sequence[str]:
    label = _MODELS.get(score.predictor) or equation_label(score.predictor)
    return [label, f"{score.bias:.2f}", f"{score.error_factor:.2f}", str(score.within_factor_2)]


def _figure(table: str, title: str) -> Figure:
    return Figure(
        table,
        title,
        Axis("observed peak", "m³/s", "log"),
        Axis("predicted peak", "m³/s", "log"),
        (
            Layer("line", table, "observed_m3s", "observed_m3s", "perfect", style="faint"),
            Layer("points", table, "observed_m3s", "simulated_m3s", "this model"),
            Layer("points", table, "observed_m3s", "froehlich_1995_m3s", "Froehlich 1995"),
        ),
    )
