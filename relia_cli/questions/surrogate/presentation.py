"""The grid, table and doubts of a surrogate."""

from collections.abc import Iterator

from relia_cli.display import Labels, number, percent
from relia_cli.doubts import Doubt
from relia_cli.questions.surrogate.analysis import SurrogateFit
from relia_cli.result import Findings, Grid, Table
from relia_cli.typed import keys_of

_RARE = 0.05
_TOLERATED_CHANCE = 0.02
_METHODS = {
    "radial": ("radial basis", "a polynomial with cubic radial basis functions"),
    "chaos": ("polynomial chaos", "a sparse polynomial expansion, chosen by least-angle regression"),
    "gaussian_process": ("Gaussian process", "kriging with Matern's covariance"),
}


def present(fit: SurrogateFit, labels: Labels, rarest: float) -> Findings:
    """`rarest` is the smallest probability that was asked of the surrogate."""
    found = Findings(results={"surrogate": fit}, doubts=list(_doubts(fit, labels, rarest)))
    rows = [
        [
            labels.with_unit(name),
            _METHODS[own.method][0],
            *(number(error * (error > 1e-9 * own.sd), digits=2) for error in (own.rmse, own.tail_rmse)),
            number(own.sd, digits=3),
        ]
        for name, own in fit.outputs.items()
    ]
    header = ["output", "method", "error", "in the tails", "sd of output"]
    found.summary.append(Grid(f"The surrogate of {fit.samples:,} runs, on runs left out", header, rows))
    found.tables["surrogate"] = Table.from_rows(
        {"output": name} | keys_of(errors) for name, errors in fit.outputs.items()
    )
    found.warnings.append(
        "surrogate: the answers come from a surrogate. Only the intervals of shares of the variance include "
        "its error."
    )
    used = dict.fromkeys(own.method for own in fit.outputs.values())
    found.method.append(
        f"Surrogate: {'; '.join(' is '.join(_METHODS[method]) for method in used)}. Its error is the root "
        "mean square on runs left out of the fit. An error of e sds turns the angle whose squared sine is a "
        "share of the variance by at most asin(e), and the intervals of the shares allow for that."
    )
    found.limits.append(
        "A surrogate is smooth, and knows only its runs: it misses a jump or a rare mode that no run met."
    )
    return found


def _doubts(fit: SurrogateFit, labels: Labels, rarest: float) -> Iterator[Doubt]:
    is_from_file = fit.model.then is not None
    for name, own in fit.outputs.items():
        if own.is_large:
            yield Doubt(
                "rough_surrogate",
                f"surrogate: its error in {labels(name)} ({number(own.rmse, digits=2)}, and "
                f"{number(own.tail_rmse, digits=2)} in the tails) is large beside that output's sd "
                f"({number(own.sd, digits=2)}). "
                + ("Add runs." if is_from_file else "Raise surrogate.samples, or use the model itself."),
            )
    if rarest < _RARE:
        yield Doubt(
            "rare_from_surrogate",
            f"surrogate: a probability of {number(rarest, digits=2)} depends on a region that few of its "
            "runs are near, and may be far outside its interval. "
            "Ask the model itself, with methods: [active].",
        )
    name, chance = max(fit.far_chances.items(), key=lambda pair: pair[1])
    remedy = "Add runs there." if is_from_file else "Raise surrogate.samples or surrogate.spread."
    if max(chance, fit.unlike_chance) > min(_TOLERATED_CHANCE, 0.1 * rarest):
        what = (
            f"{labels(name)} lies well beyond its runs with a chance of {percent(chance)}"
            if chance >= fit.unlike_chance / 2
            else f"the inputs combine as in none of its runs with a chance of {percent(fit.unlike_chance)}"
        )
        yield Doubt(
            "surrogate_extrapolates", f"surrogate: the answers rest on extrapolation: {what}. {remedy}"
        )
    if fit.failed_runs:
        yield Doubt(
            "runs_left_out",
            f"surrogate: {fit.failed_runs:,} of its {fit.samples:,} runs failed, and are left out. "
            "The answers take the model to go on smoothly there.",
        )
