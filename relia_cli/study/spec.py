"""The base of every spec, and the plain types of its keys."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from relia_cli.doubts import CODES
from relia_cli.errors import InputError, suggest
from relia_cli.probability.formula import CONSTANTS, NAME, RESERVED_WORDS, Formula
from relia_cli.result import FORMAT
from relia_cli.study.loader import DECIMAL_COMMA
from relia_cli.study.measures import NUMBER, Target, has_unit, plain, refuse_converting_twice
from relia_cli.tables.units import KNOWN_UNITS, parse_unit

MAX_SAMPLES = 100_000_000
MAX_TIME_STEPS = 1_000_000


class Spec(BaseModel):
    # Deferred, so that start-up pays only for the specs that a study uses.
    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True, defer_build=True)


@dataclass(frozen=True)
class Usual:
    """The range of a key in ordinary studies. A nominal value outside it is a doubt, but for a 0."""

    lowest: float = -math.inf
    highest: float = math.inf
    too_low: str = ""
    too_high: str = ""
    """The likely slip, as a sentence: "If this is Strickler's K, give 1/K." """


def key(
    description: str, default: Any = ..., *, label: str = "", usual: Usual | None = None, **constraints: Any
) -> Any:
    """A study key. Its unit is the end of its name, and its label is what a sentence calls it."""
    info = Field(default, description=description, title=label or None, **constraints)
    if usual:
        info.metadata.append(usual)
    return info


class Invalid(ValueError):  # noqa: N818
    """Raised in a validator; `key` places the fault below the value being validated."""

    def __init__(self, message: str, remedy: str = "", *key: str | int) -> None:
        super().__init__(message)
        self.remedy, self.key = remedy, key


@contextmanager
def as_invalid(*key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        fault = error.problems[0]
        raise Invalid(fault.message, fault.remedy, *key, *fault.key) from None


def in_unit_of_key(value: Any, info: ValidationInfo, *, is_share: bool = False) -> Any:
    with as_invalid():
        return plain(value, Target(info.field_name or "", is_share=is_share))


def one_of(spec: Spec, *names: str, optional: bool = False) -> None:
    given = [name for name in names if getattr(spec, name) is not None]
    if len(given) > 1:
        raise Invalid(f"{' and '.join(given)} cannot stand together", "Keep one of them.")
    if not given and not optional:
        raise Invalid(f"one of {', '.join(names)} is missing", "Add it.")


def to_formula(value: Any) -> Formula:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise Invalid("must be a formula", "Put quotes around it.")
    with as_invalid():
        return Formula(str(value))


def number_or_formula(value: Any) -> float | Formula:
    """A finite number, or a formula where the value names anything."""
    if isinstance(value, bool) or not (isinstance(value, str) or hasattr(value, "__float__")):
        raise Invalid("must be a number", "Give one plain number here.")
    text = str(value).strip()
    if NUMBER.fullmatch(text):
        number = float(text)
    elif text.lower().lstrip("+-") in {".nan", ".inf", "nan", "inf"}:
        number = math.nan
    else:
        _refuse_common_slips(text)
        formula = to_formula(text)
        if formula.names:
            return formula
        number = float(formula.evaluate({}))
    if not math.isfinite(number):
        raise Invalid("must be a finite number", "Give a number, or leave the key out.")
    return number


def _refuse_common_slips(text: str) -> None:
    if re.fullmatch(r"[-+]?[\d.]+(?:[, ]\d[\d.]*)+(?:[eE][-+]?\d+)?", text[:100]):
        raise Invalid("is not a number", DECIMAL_COMMA)
    if re.fullmatch(r"[\d.]+ ?[HV]? ?: ?[\d.]+ ?[HV]?", text[:100]):
        raise Invalid(
            "is a ratio, which could be read either way",
            "Give one number; a side slope is horizontal over vertical.",
        )
    if re.fullmatch(r"[-+]?[\d.]+(?:[, ]\d[\d.]*)+ ?(?:[^\W\d_]|[%°])[\w/-]*", text[:100]):
        raise Invalid("is not a number", DECIMAL_COMMA)
    if re.fullmatch(r"[-+]?(?>[\d.]+(?:[eE][-+]?\d+)?) ?(?:[^\W\d_]|[%°])[\w/-]*", text[:100]):
        raise Invalid("is not a number with a unit that this key takes", f"A product needs *. {KNOWN_UNITS}")


def to_number(value: Any) -> float:
    number = number_or_formula(value)
    if isinstance(number, Formula):
        if not set(number.names) <= set(CONSTANTS):
            raise Invalid("must be a number", "This key takes neither a name nor a distribution.")
        return to_number(float(number.evaluate({})))
    return number


def _to_number_of_key(value: Any, info: ValidationInfo) -> float:
    return to_number(in_unit_of_key(value, info))


def _to_count_of_key(value: Any, info: ValidationInfo) -> int:
    return _to_count(in_unit_of_key(value, info))


def _to_count(value: Any) -> int:
    if re.fullmatch(r"\d{1,30}", str(value), re.ASCII):
        return int(value)
    number = to_number(value)
    if not number.is_integer():
        raise Invalid("must be a whole number", "Round it.")
    return int(number)


def _to_name(value: str) -> str:
    if not NAME.fullmatch(value) or value in RESERVED_WORDS or len(value) > 80:
        raise Invalid(
            "cannot be used as a name in a formula",
            "Use up to 80 letters, digits and _, and start with a letter.",
        )
    return value


def as_list(value: Any) -> Any:
    """Lets one item stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def read_as(convert: Callable[..., Any], schema: dict[str, Any]) -> tuple[PlainValidator, WithJsonSchema]:
    return PlainValidator(convert), WithJsonSchema(schema)


def _known_format(value: int) -> int:
    if value != FORMAT:
        raise Invalid(
            f"format {value} is not one that this relia reads", f"It reads format {FORMAT}; upgrade relia."
        )
    return value


def _known_unit(text: str) -> str:
    if parse_unit(text) is None:
        raise Invalid("is not a unit that relia knows", KNOWN_UNITS)
    return text


def _known_doubt(code: str) -> str:
    if code not in CODES:
        raise Invalid("is not the code of a doubt", suggest(code, CODES))
    return code


NUMBER_OR_TEXT = {"type": ["number", "string"]}
Number = Annotated[float, BeforeValidator(_to_number_of_key), WithJsonSchema(NUMBER_OR_TEXT)]
Count = Annotated[int, BeforeValidator(_to_count_of_key), WithJsonSchema({"type": ["integer", "string"]})]
Correlation = Annotated[Number, Field(gt=-1, lt=1)]
Name = Annotated[str, AfterValidator(_to_name)]
Text = Annotated[
    str, BeforeValidator(lambda value: value if isinstance(value, list | dict | None) else str(value))
]
UnitName = Annotated[Text, AfterValidator(_known_unit)]
Expression = Annotated[Formula, *read_as(to_formula, {"type": "string", "title": "formula"})]
OneOrMore = BeforeValidator(as_list)


class AboutSpec(Spec):
    """Who made the study, for the head of its report."""

    author: Text | None = key("Who made the study.", None)
    client: Text | None = key("For whom it was made.", None)
    date: Text | None = key("Its date, as it should be shown.", None)
    notes: Text | None = key("What else a reader should know.", None)
    sources: dict[str, Text] = key(
        "Where plain numbers come from, by their key or a section of keys: {dam: survey of 2016}.", {}
    )


class SolveForSpec(Spec):
    """Varies one number of the study, and watches one path under `results`."""

    between: tuple[Number, Number] = key("Lowest and highest value to try.")
    whole: bool = key("Whether to keep to whole numbers.", False)
    maximise: Text | None = key("Path of the result to make largest.", None)
    minimise: Text | None = key("Path of the result to make smallest.", None)
    such_that: Text | None = key("Path of the result to bring to `equals`.", None)
    equals: Number | None = key("The target of `such_that`.", None)
    # Last, since it hides the function of the same name.
    key: Text = key("The number to vary, as --set names it.")

    @model_validator(mode="after")
    def _has_one_aim(self) -> Self:
        one_of(self, "maximise", "minimise", "such_that")
        if (self.such_that is None) != (self.equals is None):
            raise Invalid("such_that and equals go together", "Give both, or neither.")
        if self.between[0] >= self.between[1]:
            raise Invalid("must rise", "Give the lowest value first.", "between")
        return self


class Study(Spec):
    """The keys of every study."""

    format: Annotated[Count, AfterValidator(_known_format)] = key("Version of the study format.", FORMAT)
    kind: str = key("Which solver runs the study.")
    title: Annotated[Text, BeforeValidator(lambda value: "" if value is None else value)] = key(
        "Shown at the top of every report.", ""
    )
    about: AboutSpec | None = key("Who made the study, for whom and when.", None)
    seed: Count = key("Fixes the random numbers, so that every run repeats.", 0, ge=0)
    confidence: Number = key("Level of every interval.", 0.95, ge=0.5, lt=1)
    checks: Annotated[list[Text], OneOrMore] = key(
        "Conditions on paths under `results`; a false one gives exit code 1.", []
    )
    accepted_doubts: Annotated[list[Annotated[str, AfterValidator(_known_doubt)]], OneOrMore] = key(
        "Codes of doubts that you have weighed. They are still shown, but pass --strict.", []
    )
    labels: dict[str, Text] = key("Your own words for variables, outputs and options, in reports.", {})
    solve_for: SolveForSpec | None = key("Finds the value of one key that meets an aim.", None)

    @model_validator(mode="before")
    @classmethod
    def _variables_in_their_units(cls, data: Any) -> Any:
        """Here, since the validator of a value does not see its name in a mapping."""
        if not isinstance(data, dict) or not isinstance(given := data.get("variables"), dict):
            return data
        variables = {}
        for name, value in given.items():
            with as_invalid("variables", name):
                variables[name] = plain(value, Target(str(name), is_variable=True))
        with as_invalid():
            refuse_converting_twice(data, {name for name, value in given.items() if has_unit(value)})
        return data | {"variables": variables}
