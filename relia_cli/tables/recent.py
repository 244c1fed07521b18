"""The last few tables that were parsed, so that a thousand studies of one file parse it once."""

from collections import deque
from dataclasses import dataclass, replace

from relia_cli.tables.formats import parse
from relia_cli.tables.options import Beside, ReadOptions
from relia_cli.tables.parsed import Parsed

_LARGEST_BYTES = 200_000_000


@dataclass(frozen=True)
class _Entry:
    content: bytes
    options: ReadOptions
    sides: dict[str, bytes | None]
    parsed: Parsed


_recent: deque[_Entry] = deque(maxlen=4)


def parse_once(content: bytes, file: str, options: ReadOptions, beside: Beside) -> Parsed:
    options = replace(options, units={}, columns={}, where=None)
    for entry in list(_recent):
        is_same = entry.content == content and entry.options == options
        if is_same and all(beside(ending) == side for ending, side in entry.sides.items()):
            return entry.parsed
    sides: dict[str, bytes | None] = {}
    parsed = parse(content, file, options, lambda ending: sides.setdefault(ending, beside(ending)))
    if len(content) <= _LARGEST_BYTES:
        _recent.append(_Entry(content, options, sides, parsed))
    return parsed


def forget() -> None:
    _recent.clear()
