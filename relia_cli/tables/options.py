"""What a user can say about a file where its form cannot be told from its content."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

DateOrder = Literal["day_first", "month_first"]
DecimalMark = Literal["point", "comma"]
Delimiter = Literal["comma", "semicolon", "tab", "pipe", "spaces", "none"]
Where = str | Mapping[str, Sequence[str]]
"""A condition, or the values that each of some columns may hold."""
Beside = Callable[[str], bytes | None]
"""Gives a side file by what replaces the ending of the main file's name, such as ".prj"; a "+" keeps it."""


@dataclass(frozen=True)
class ReadOptions:
    sheet: str | None = None
    encoding: str | None = None
    delimiter: Delimiter | None = None
    header_line: int | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    missing: Sequence[str] = ()
    may_have_footer: bool = True
    skip_lines: int = 0
    layer: str | None = None
    variable: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Where | None = None


def nothing_beside(ending: str) -> None:
    return None
