import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from relia_cli.display import Labels, unit_of
from relia_cli.errors import InputError, ReliaError, key_text, under
from relia_cli.figures import Axis
from relia_cli.result import Findings, Result
from relia_cli.runner.paths import interval_at, look_up, path_label
from relia_cli.runner.search.analysis import search
from relia_cli.runner.search.analysis.trials import Trial
from relia_cli.runner.search.presentation import Subject, present
from relia_cli.study.overrides import parse_key
from relia_cli.study.spec import SolveForSpec, Study
from relia_cli.study.validation import as_written, value_at

USUAL_TRIALS = 25


def watched(spec: SolveForSpec) -> tuple[str, str]:
    """The key of the aim, and its path."""
    aims = {"maximise": spec.maximise, "minimise": spec.minimise, "such_that": spec.such_that}
    return next((name, path) for name, path in aims.items() if path is not None)


def checked(spec: SolveForSpec, study: Study) -> SolveForSpec:
    """Refuses a key that holds no number, and keeps a count to whole numbers."""
    with under("key"):
        key = parse_key(spec.key)
    value = value_at(as_written(study), key)
    if key[0] in Study.model_fields or isinstance(value, bool) or not isinstance(value, int | float | None):
        raise InputError(
            f"{spec.key} is not a number of the model, so it cannot be varied",
            "Name a key that holds a plain number, such as a variable or the mean of a law.",
            key=("key",),
        )
    if key[0] == "variables" and value_at(as_written(study), key[:2]) is None:
        raise InputError("the study has no such variable", "Define it under variables.", key=("key",))
    spec = spec.model_copy(update={"whole": spec.whole or isinstance(value, int)})
    if spec.whole and math.floor(spec.between[1]) <= math.ceil(spec.between[0]):
        raise InputError("holds fewer than two whole numbers", "Widen it.", key=("between",))
    return spec


def solve(
    spec: SolveForSpec, labels: Labels, run: Callable[[float], Result]
) -> tuple[float | None, Findings]:
    """The value that meets the aim, if any, and the account of the search."""
    path, key = watched(spec)[1], parse_key(spec.key)
    found = search(spec, partial(_trial, run, path))
    varied = labels.own.get(key_text(key)) or path_label(key_text(key).removeprefix("variables."), labels)
    subject = Subject(
        spec, Axis(varied, _unit(spec.key, labels)), Axis(path_label(path, labels), _unit(path, labels))
    )
    return found.value, present(found, subject)


def _unit(path: str, labels: Labels) -> str:
    """That of the last name which has one: the mean of a level is in metres too."""
    units = (labels.units.get(name) or unit_of(name) for name in reversed(path.split(".")))
    return next(filter(None, units), "")


def _trial(run: Callable[[float], Result], path: str, value: float) -> Trial:
    try:
        result = run(value)
    except ReliaError as error:
        return Trial(value, None, reason=str(error).splitlines()[0])
    null = Trial(value, None, reason=next(iter(result.failures), ""))
    try:
        found = look_up(result.results, path)
    except InputError as error:
        return replace(null, reason=null.reason or str(error))
    if isinstance(found, bool) or not isinstance(found, int | float | None):
        raise InputError(f"{path} is not a single number", "Give the path of one.", key=("solve_for",))
    return null if found is None else Trial(value, found, interval_at(result.results, path))
