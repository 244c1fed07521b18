"""The model's record on past failures."""

from collections.abc import Sequence

from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.breach.analysis.hindcast import BY_DATABASE, BY_REGRESSION, GIVEN_BREACH, Hindcast, Score
from relia_cli.kinds.breach.presentation.equations import equation_label
from relia_cli.result import Findings, Grid, Table

_MODELS = {
    GIVEN_BREACH: "this model",
    BY_REGRESSION: "this model, breach by Froehlich 2008",
    BY_DATABASE: "this model, breach by fitted laws",
}
_HEADER = ("predictor", "bias", "error factor", "within a factor 2")
_BEST_SHOWN = 5
_METHOD = (
    "Hindcast: a blind test knows only each failure's volume, water depth, breach height and mode. The bias "
    "is the typical ratio of predicted to observed peak, and the error factor the typical miss either way. "
    "Both are 1 for a perfect predictor. The regressions were fitted to many of these same failures."
)


def present(hindcast: Hindcast) -> Findings:
    tables: dict[str, Sequence[object]] = {
        "hindcast": hindcast.cases,
        "hindcast_scores": hindcast.scores,
        "hindcast_blind": hindcast.blind_cases,
        "hindcast_blind_scores": hindcast.blind,
    }
    found = Findings(tables={name: Table.from_rows(rows) for name, rows in tables.items()}, method=[_METHOD])
    for item in hindcast.blind:
        if item.score.predictor == BY_REGRESSION:
            found.say(
                f"Tested blind on {item.count} past failures, with the breach by Froehlich 2008, the model "
                f"gives typically {item.score.bias:.2f} times the observed peak, and is within a factor of 2 "
                f"for {item.score.within_factor_2}."
            )
    title = f"Blind hindcast of {len(hindcast.blind_cases)} failures"
    rows = [
        [*_cells(item.score), "" if item.within_band is None else str(item.within_band)]
        for rank, item in enumerate(hindcast.blind)
        if _is_shown(item.score, rank)
    ]
    found.summary.append(Grid(title, (*_HEADER, "within 5 to 95%"), rows))
    found.figures.append(_figure("hindcast_blind", title, _MODELS[BY_REGRESSION]))
    if hindcast.cases:
        title = f"Hindcast of {len(hindcast.cases)} failures, given the observed breach"
        rows = [_cells(score) for rank, score in enumerate(hindcast.scores) if _is_shown(score, rank)]
        found.summary.append(Grid(title, _HEADER, rows))
        found.figures.append(_figure("hindcast", title, _MODELS[GIVEN_BREACH]))
    return found


def _is_shown(score: Score, rank: int) -> bool:
    return rank < _BEST_SHOWN or score.predictor in _MODELS


def _cells(score: Score) -> list[str]:
    label = _MODELS.get(score.predictor) or equation_label(score.predictor)
    return [label, f"{score.bias:.2f}", f"{score.error_factor:.2f}", str(score.within_factor_2)]


def _figure(table: str, title: str, model: str) -> Figure:
    return Figure(
        table,
        title,
        Axis("observed peak", "m³/s", "log"),
        Axis("predicted peak", "m³/s", "log"),
        (
            Layer("line", table, "observed_m3s", "observed_m3s", "perfect", style="faint"),
            Layer("points", table, "observed_m3s", "simulated_m3s", model),
            Layer("points", table, "observed_m3s", "froehlich_1995_m3s", "Froehlich 1995"),
        ),
    )
