"""YAML to plain data, with the line of every key.

Every scalar stays text, and the spec decides what it means. So `1e6`, `NO`, `1:3` and `01646500` are
never guessed at, as PyYAML's own constructors would.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from relia_cli.errors import InputError, Key, Problem

MAX_STUDY_BYTES = 2_000_000
MAX_DEPTH = 40
MAX_NODES = 200_000

DECIMAL_COMMA = "Write a decimal point, not a decimal comma, and no thousands separator."
_NULLS = {"", "~", "null", "Null", "NULL"}
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map"))}
_Parser = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass
class Document:
    data: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    """Faults that still let the rest be read."""


@dataclass
class _Node:
    value: Any
    line: int
    start: int = 0
    stop: int = 0
    size: int = 1
    depth: int = 1
    is_flow: bool = False

    def follows_digit(self, other: "_Node") -> bool:
        """Whether only a comma parts this from the number before it, as in 3,37."""
        is_text = isinstance(self.value, str) and isinstance(other.value, str)
        return (
            is_text
            and self.start == other.stop + 1
            and self.value[:1].isdigit()
            and other.value[-1:].isdigit()
        )


def parse(text: str) -> Document:
    document = Document()
    try:
        events = iter(yaml.parse(text, Loader=_Parser))
        roots = [
            _Composer(events).compose(next(events), 1)
            for event in events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
    except yaml.YAMLError as error:
        raise _syntax_error(error, text) from None
    roots = [root for root in roots if root.value is not None]
    if len(roots) > 1:
        raise InputError("a second study starts here", "Keep one study in each file.", line=roots[1].line)
    if roots:
        document.data = _to_data(roots[0], (), document)
    return document


def _syntax_error(error: yaml.YAMLError, text: str) -> InputError:
    mark = getattr(error, "problem_mark", None)
    line = mark.line + 1 if mark else None
    remedy = (
        "Check the indentation and the brackets, and put quotes around text that holds a colon or a bracket."
    )
    if line and "\t" in "".join(text.split("\n")[line - 1 : line]):
        remedy = "Indent with spaces, not tabs."
    reason = getattr(error, "problem", None) or getattr(error, "reason", "")
    return InputError(f"this is not valid YAML: {reason}", remedy, line=line)


class _Composer:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, _Node] = {}

    def compose(self, event: Any, depth: int) -> _Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(
                    f"*{event.anchor} refers to no finished anchor", "Define it above.", line=line
                )
            node = self._anchors[event.anchor]
        elif event.tag not in _PLAIN_TAGS:
            raise InputError(
                f"a study is data, and takes no tag such as {event.tag}", "Remove it.", line=line
            )
        elif isinstance(event, yaml.ScalarEvent):
            node = _Node(event.value, line, event.start_mark.index, event.end_mark.index)  # type: ignore[union-attr]
            if not event.style and event.value in _NULLS:
                node.value = None
        else:
            node = _Node(
                [] if isinstance(event, yaml.SequenceStartEvent) else {}, line, is_flow=bool(event.flow_style)
            )
        if depth + node.depth - 1 > MAX_DEPTH:
            raise InputError(f"the nesting is over the limit of {MAX_DEPTH} levels", "Flatten it.", line=line)
        if isinstance(event, yaml.CollectionStartEvent):
            self._fill(node, depth)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _fill(self, node: _Node, depth: int) -> None:
        children = []
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            children.append(child := self.compose(event, depth + 1))
            node.size, node.depth = node.size + child.size, max(node.depth, child.depth + 1)
            if node.size > MAX_NODES:
                raise InputError(
                    f"with its aliases expanded, the study is over the limit of {MAX_NODES:,} values",
                    "Move long lists to a data file.",
                    line=child.line,
                )
        # A tuple of pairs stands for a mapping, so that repeated keys are not lost yet.
        is_list = isinstance(node.value, list)
        node.value = children if is_list else tuple(zip(children[::2], children[1::2], strict=True))


def _to_data(node: _Node, key: Key, document: Document) -> Any:
    if isinstance(node.value, tuple):
        data = {}
        for name, (line, child) in _entries(node, key, document.problems).items():
            document.lines[*key, name] = line
            data[name] = _to_data(child, (*key, name), document)
        return data
    if isinstance(node.value, list):
        _notice_decimal_commas(node, key, document.problems)
        document.lines |= {(*key, index): child.line for index, child in enumerate(node.value)}
        return [_to_data(child, (*key, index), document) for index, child in enumerate(node.value)]
    return node.value


def _entries(node: _Node, key: Key, problems: list[Problem]) -> dict[str, tuple[int, _Node]]:
    own: dict[str, tuple[int, _Node]] = {}
    merged: dict[str, tuple[int, _Node]] = {}
    previous: tuple[Key, _Node] | None = None
    for name, child in node.value:
        if not isinstance(name.value, str):
            problems.append(
                Problem("a key must be a word", "Check the colons and brackets.", key, line=name.line)
            )
        elif name.value == "<<":
            merged = _merged(child, key, problems) | merged
        elif node.is_flow and child.value is None and previous and (cut := _cut_value(name, *previous)):
            problems.append(cut)
        elif name.value in own:
            message = f"this key stands twice, on lines {own[name.value][0]} and {name.line}"
            problems.append(Problem(message, "Keep one of the two.", (*key, name.value), line=name.line))
        else:
            own[name.value] = name.line, child
            previous = (*key, name.value), child
    return merged | own


def _merged(node: _Node, key: Key, problems: list[Problem]) -> dict[str, tuple[int, _Node]]:
    entries: dict[str, tuple[int, _Node]] = {}
    for source in node.value if isinstance(node.value, list) else [node]:
        if isinstance(source.value, tuple):
            entries = _entries(source, key, problems) | entries
        else:
            problems.append(
                Problem("<< merges mappings only", "Point it at a mapping.", key, line=source.line)
            )
    return entries


def _cut_value(rest: _Node, key: Key, value: _Node) -> Problem | None:
    """The fault, where a comma inside braces has cut a value in two."""
    if rest.follows_digit(value) and ")" not in rest.value:
        return Problem(
            "a comma cuts this number",
            DECIMAL_COMMA,
            key,
            line=rest.line,
            found=f"{value.value},{rest.value}",
        )
    if isinstance(value.value, str) and value.value.count("(") > value.value.count(")"):
        return Problem("a comma cuts this formula", "Inside { }, put quotes around it.", key, line=value.line)
    return None


def _notice_decimal_commas(node: _Node, key: Key, problems: list[Problem]) -> None:
    """[0,5, 1,5] is four numbers to YAML, but its spacing shows that two were meant."""
    pairs = list(zip(node.value, node.value[1:], strict=False))
    tight = [(left, right) for left, right in pairs if right.follows_digit(left)]
    if (
        node.is_flow
        and tight
        and (len(tight) < len(pairs) or any(re.match(r"0\d", right.value) for _, right in tight))
    ):
        left, right = tight[0]
        remedy = f"{DECIMAL_COMMA} Between two items, put a space after the comma."
        problems.append(
            Problem(
                "this could be one number or two", remedy, key, None, left.line, f"{left.value},{right.value}"
            )
        )
