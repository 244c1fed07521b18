from dataclasses import dataclass

from relia_cli.display import capitalised, number, span
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.result import Findings, Table
from relia_cli.runner.search.analysis import SearchResults
from relia_cli.runner.search.analysis.trials import Search, Trial
from relia_cli.study.spec import SolveForSpec
from relia_cli.typed import keys_of


@dataclass(frozen=True)
class Subject:
    spec: SolveForSpec
    varied: Axis
    watched: Axis

    def value(self, value: float | None) -> str:
        return number(value, self.varied.unit, 5)

    def result(self, value: float | None) -> str:
        return "null" if value is None else number(value, self.watched.unit)

    def at(self, trial: Trial) -> str:
        return f"{self.result(trial.result)} at {self.value(trial.value)}"


def present(search: Search, subject: Subject) -> Findings:
    found = Findings(
        results=keys_of(SearchResults(solve_for=search)),
        headlines=["solve_for.value"],
        tables={"solve_for": Table.from_rows(search.trials, _units(subject))},
        figures=[_figure(search, subject)],
        method=[
            f"Search: {len(search.trials)} trials of the whole study with one seed, first across the range "
            "and then closing in. A feature narrower than a twelfth of the range may be missed."
        ],
    )
    if search.chosen is None:
        found.failures.append(f"solve_for: {_setback(search, subject)}")
        found.say(f"No value of the {subject.varied.label} was found. What follows is the study as written.")
        return found
    found.say(_answer(search, search.chosen, subject))
    found.doubts += _doubts(search, subject)
    if nulls := [trial for trial in search.trials if trial.result is None]:
        text = f"solve_for: {_nulls(nulls, subject)}"
        if subject.spec.such_that:
            found.warnings.append(text)
        else:
            found.doubts.append(Doubt("null_trials", f"{text} A better value may lie there."))
    return found


def _units(subject: Subject) -> dict[str, str]:
    results = ("result", "result_interval_lower", "result_interval_upper")
    return {"value": subject.varied.unit, **dict.fromkeys(results, subject.watched.unit)}


def _answer(search: Search, chosen: Trial, subject: Subject) -> str:
    spec, result = subject.spec, subject.result(chosen.result)
    aim = f"is {'largest' if spec.maximise else 'smallest'}, at {result},"
    if spec.such_that:
        aim = f"is {result}, for a target of {subject.result(spec.equals)},"
    within = (
        f" ({span(search.interval, subject.varied.unit)} within sampling error)" if search.interval else ""
    )
    return (
        f"The {subject.watched.label} {aim} where the {subject.varied.label} is "
        f"{subject.value(search.value)}{within}. What follows holds at that value."
    ) + _other_side(search, chosen, subject)


def _other_side(search: Search, chosen: Trial, subject: Subject) -> str:
    """The nearest whole number may fall short of a target that is meant as a limit."""
    if not subject.spec.whole or (target := subject.spec.equals) is None or chosen.result is None:
        return ""
    return "".join(
        f" At {subject.value(trial.value)} it is {subject.result(trial.result)}, on the target's other side."
        for trial in search.trials
        if abs(trial.value - chosen.value) == 1
        and trial.result is not None
        and (trial.result - target) * (chosen.result - target) < 0
    )


def _doubts(search: Search, subject: Subject) -> list[Doubt]:
    doubts = []
    if search.rivals:
        places = ", ".join(subject.value(value) for value in search.rivals)
        what = "meets the target again" if subject.spec.such_that else "has a further optimum"
        text = f"The {subject.watched.label} {what} near {places}. Narrow solve_for.between to choose."
        doubts.append(Doubt("second_solution", text))
    if search.flat:
        text = (
            f"The {subject.watched.label} is the same from {span(search.flat, subject.varied.unit)}, so all "
            "those values do as well. Narrow solve_for.between to choose."
        )
        doubts.append(Doubt("second_solution", text))
    if search.is_on_bound:
        text = (
            f"The optimum lies on the bound of {subject.value(search.value)}, so a better value may lie "
            "beyond it. Widen solve_for.between."
        )
        doubts.append(Doubt("optimum_on_bound", text))
    if search.jumps:
        text = (
            f"The {subject.watched.label} leaps over the target at {subject.value(search.value)} "
            "and never equals it. See which side of the leap you need in the table of trials."
        )
        doubts.append(Doubt("target_jumped", text))
    return doubts


def _nulls(nulls: list[Trial], subject: Subject) -> str:
    places = ", ".join(subject.value(trial.value) for trial in nulls[:6]) + (", ..." if nulls[6:] else "")
    reason = f" The first because: {nulls[0].reason.rstrip('.')}." if nulls[0].reason else ""
    return f"the {subject.watched.label} is null in {len(nulls)} trial(s), at {places}.{reason}"


def _setback(search: Search, subject: Subject) -> str:
    nulls = [trial for trial in search.trials if trial.result is None]
    if search.setback in ("all null", "null inside"):
        return f"{_nulls(nulls, subject)} Keep solve_for.between to where it is defined."
    known = [trial for trial in search.trials if trial.result is not None]
    ends = f"{subject.at(known[0])} and {subject.at(known[-1])}"
    nearest = min(known, key=lambda trial: abs((trial.result or 0) - (subject.spec.equals or 0)))
    if search.setback == "constant":
        text = f"does not change over the range: it is {ends}. Check solve_for.key, or widen"
    else:
        ends += "" if nearest in (known[0], known[-1]) else f", and nearest with {subject.at(nearest)}"
        text = f"does not reach {subject.result(subject.spec.equals)} in the range: it is {ends}. Widen"
    also = f" Also, {_nulls(nulls, subject)}" if nulls else ""
    return f"the {subject.watched.label} {text} solve_for.between.{also}"


def _figure(search: Search, subject: Subject) -> Figure:
    watched, spec = subject.watched, subject.spec
    layers = [Layer("line", "solve_for", "value", "result"), Layer("points", "solve_for", "value", "result")]
    if any(trial.result_interval for trial in search.trials):
        layers.append(
            Layer("band", "solve_for", "value", lower="result_interval_lower", upper="result_interval_upper")
        )
    rules = [] if spec.equals is None else [Rule("y", spec.equals)]
    if search.value is not None:
        name = "solution" if spec.such_that else "optimum"
        rules.append(Rule("x", search.value, f"{name}: {subject.value(search.value)}"))
    return Figure(
        "solve_for",
        capitalised(f"{watched.label} against {subject.varied.label}"),
        subject.varied,
        Axis(watched.label, watched.unit, "log" if search.is_logarithmic else "linear"),
        tuple(layers),
        tuple(rules),
        "Each point is one trial of the whole study.",
    )
