"""One run of a portfolio, and what is kept of it."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from relia_cli.doubts import Doubt
from relia_cli.engine.cache import content_hash
from relia_cli.engine.workers import Resources
from relia_cli.errors import InputError, ReliaError
from relia_cli.result import Check
from relia_cli.runner.paths import PathError, look_up
from relia_cli.runner.portfolio.variants import Variant
from relia_cli.runner.run import Permissions, prepare
from relia_cli.runner.source import Source


@dataclass(frozen=True)
class Outcome:
    exit_code: int
    errors: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    accepted: list[str] = field(default_factory=list)
    """The codes of doubt that this run accepts."""
    checks: list[Check] = field(default_factory=list)
    headlines: dict[str, Any] = field(default_factory=dict)
    document: str = ""
    """Its result as one line of JSON."""
    files: dict[str, str | None] | None = None
    """The hash of each file that it read, and None for one that it looked for in vain.

    None as a whole where these files are not all that decides the run, so that it must not be cached.
    """

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> "Outcome":
        doubts, checks = (
            [Doubt(**item) for item in data["doubts"]],
            [Check(**item) for item in data["checks"]],
        )
        return replace(cls(**data), doubts=doubts, checks=checks)

    def values(self, paths: Sequence[str]) -> dict[str, Any]:
        """What its results hold at `paths`; without any, its headlines."""
        if not paths or not self.document:
            return self.headlines
        return _scalars(json.loads(self.document)["results"], paths)


def solve_each(source: Source, runs: Sequence[tuple[Variant, Permissions | InputError]]) -> list[Outcome]:
    return [_solve(source, variant, permissions) for variant, permissions in runs]


def _solve(source: Source, variant: Variant, permissions: Permissions | InputError) -> Outcome:
    try:
        if isinstance(permissions, InputError):
            raise permissions
        prepared = prepare(variant.applied_to(source), permissions)
        result = prepared.solve(Resources(wants_tables=False))
    except ReliaError as error:
        return Outcome(error.exit_code, [variant.placed(line) for line in str(error).splitlines()])
    context = prepared.context
    files = dict.fromkeys(context.absent) | {
        name: content_hash(content) for name, content in context.contents.items()
    }
    return Outcome(
        result.exit_code,
        [variant.placed(failure) for failure in result.failures],
        result.notes,
        list(result.doubts),
        prepared.study.accepted_doubts,
        list(result.checks),
        _scalars(result.results, result.headlines),
        json.dumps(replace(result, tables={}, figures=()).to_dict()),
        None if context.runs_user_code or result.failures else files,
    )


def _scalars(results: Any, paths: Sequence[str]) -> dict[str, Any]:
    values = {}
    for path in paths:
        with suppress(PathError):
            value = look_up(results, path)
            values[path] = json.dumps(value) if isinstance(value, dict | list) else value
    return values
