"""The grid, table and doubts of a surrogate."""

from relia_cli.display import Labels, number
from relia_cli.doubts import Doubt
from relia_cli.questions.surrogate.analysis import SurrogateFit
from relia_cli.result import Findings, Grid, Table
from relia_cli.typed import keys_of


def present(fit: SurrogateFit, labels: Labels) -> Findings:
    found = Findings(results={"surrogate": fit})
    rows = [
        [labels.with_unit(name), *(number(value, digits=3) for value in keys_of(errors).values())]
        for name, errors in fit.outputs.items()
    ]
    header = ["output", "typical error", "in the tails", "largest", "sd of output"]
    found.summary.append(Grid(f"Error of the surrogate on runs held out of {fit.samples:,}", header, rows))
    found.tables["surrogate"] = Table.from_rows(
        {"output": name} | keys_of(errors) for name, errors in fit.outputs.items()
    )
    found.warnings.append(
        "surrogate: the answers come from a response surface, and their intervals leave out its error."
    )
    for name in fit.rough:
        errors = fit.outputs[name]
        text = (
            f"surrogate: its error in {labels(name)} "
            f"({number(max(errors.rmse, errors.tail_rmse), digits=2)}) "
            f"is large beside that output's sd ({number(errors.sd, digits=2)}). "
            "Raise surrogate.samples, or use the model itself."
        )
        found.doubts.append(Doubt("rough_surrogate", text))
    if fit.extrapolates:
        text = (
            "surrogate: the answers rest on extrapolation. Inputs lie beyond its training runs with a chance "
            f"of {number(fit.outside_probability, digits=2)}, "
            f"beside answers about {number(fit.rarest, digits=2)}. Raise surrogate.spread."
        )
        found.doubts.append(Doubt("surrogate_extrapolates", text))
    found.method.append(
        "Surrogate: a polynomial with cubic radial basis functions, "
        "through scrambled Sobol runs of the model."
    )
    return found
