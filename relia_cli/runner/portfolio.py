"""Many runs of one study, and their one summary table."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import relia_cli
from relia_cli.display import number
from relia_cli.engine.cache import Cache, fingerprint
from relia_cli.engine.workers import Resources
from relia_cli.errors import InputError, ReliaError
from relia_cli.result import Check, Grid, Result, Sentence, Table
from relia_cli.runner.checks import PathError, look_up
from relia_cli.runner.run import Permissions, prepare, without_machine_paths
from relia_cli.runner.source import Source
from relia_cli.runner.variants import Variant
from relia_cli.study.context import Context

_STATUS = {0: "done", 1: "check failed", 2: "invalid", 3: "failed"}
_SHOWN_ROWS = 30


@dataclass(frozen=True)
class Outcome:
    """What is kept of one run."""

    exit_code: int
    messages: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    checks: list[dict[str, Any]] = field(default_factory=list)
    headlines: dict[str, Any] = field(default_factory=dict)
    document: str = ""
    """Its result as one line of JSON."""
    files: dict[str, str] = field(default_factory=dict)
    """The hash of each file that it read."""


@dataclass(frozen=True)
class Portfolio:
    source: Source
    variants: Sequence[Variant]
    permissions: Permissions
    columns: Sequence[str] = ()
    """Paths under `results` to tabulate, instead of the study's headlines."""
    ships_data: bool = False
    """Whether the workers lack this machine's disk."""

    def run(self, resources: Resources, batch: int) -> tuple[list[Outcome], int]:
        """The outcome of each variant, and how many came from the cache."""
        cache = Cache(self.permissions.cache_dir)
        keys = [self._key(variant) for variant in self.variants]
        known = self._still_valid(cache.get(keys))
        outcomes = {index: known[key] for index, key in enumerate(keys) if key in known}
        reused = len(outcomes)
        missing = [index for index in range(len(keys)) if index not in outcomes]
        groups = [missing[start : start + batch] for start in range(0, len(missing), batch)]
        tasks = (
            [(self.variants[index], self._permissions_for(self.variants[index])) for index in group]
            for group in groups
        )
        for group, solved in zip(
            groups, resources.workers.map(partial(_solve_each, self.source), tasks), strict=True
        ):
            outcomes.update(zip(group, solved, strict=True))
            cache.put(
                {
                    keys[index]: json.dumps(vars(outcomes[index]))
                    for index in group
                    if outcomes[index].exit_code < 2
                }
            )
            resources.progress("Runs", len(outcomes), len(keys))
        return [outcomes[index] for index in range(len(keys))], reused

    def _key(self, variant: Variant) -> str:
        settings = [(setting.key, setting.text) for setting in variant.settings]
        return fingerprint(
            _code_fingerprint(),
            self.source.sha256,
            self.source.document.data,
            settings,
            self.permissions.allow_exec,
        )

    def _still_valid(self, stored: dict[str, str]) -> dict[str, Outcome]:
        @cache
        def current_hash(name: str) -> str | None:
            with suppress(InputError):
                return hashlib.sha256(
                    Context(self.source.folder, supplied=self.permissions.supplied).read(name)
                ).hexdigest()
            return None

        outcomes = {key: Outcome(**json.loads(text)) for key, text in stored.items()}
        return {
            key: item
            for key, item in outcomes.items()
            if all(current_hash(name) == digest for name, digest in item.files.items())
        }

    def _permissions_for(self, variant: Variant) -> Permissions | InputError:
        if not self.ships_data:
            return self.permissions
        try:
            return replace(
                self.permissions,
                supplied=prepare(variant.applied_to(self.source), self.permissions).context.contents,
            )
        except InputError as error:
            return error

    def summarise(
        self, outcomes: Sequence[Outcome], data_sha256: dict[str, str], warnings: Sequence[str]
    ) -> Result:
        named = list(zip(self.variants, outcomes, strict=True))
        settings = dict.fromkeys(
            name
            for cells in sorted(map(Variant.cells, self.variants), key=len, reverse=True)
            for name in cells
        )
        values = [self._values(outcome) for outcome in outcomes]
        paths = dict.fromkeys(path for row in values for path in row)
        if absent := [
            path
            for path in self.columns
            if path not in paths and any(outcome.document for outcome in outcomes)
        ]:
            look_up(
                json.loads(next(outcome.document for outcome in outcomes if outcome.document))["results"],
                absent[0],
            )
        rows = [
            {
                "name": variant.name,
                **settings,
                **variant.cells(),
                "status": _STATUS[outcome.exit_code],
                **paths,
                **found,
            }
            | {"message": " ".join(outcome.messages + outcome.warnings)}
            for (variant, outcome), found in zip(named, values, strict=True)
        ]
        counts = {
            status: sum(outcome.exit_code == code for outcome in outcomes) for code, status in _STATUS.items()
        }
        study = self.source.document.data
        return Result(
            kind="portfolio",
            title=str(study.get("title") or ""),
            provenance={
                "version": relia_cli.__version__,
                "study_sha256": self.source.sha256,
                "data_sha256": data_sha256,
            },
            study=without_machine_paths(study),
            results={"runs": rows},
            checks=[
                Check(f"{variant.name}: {item['check']}", item["passed"], item["found"])
                for variant, outcome in named
                for item in outcome.checks
            ],
            warnings=[*warnings, *_shared_warnings(named)],
            failures=[
                f"{variant.name}: {message}" for variant, outcome in named for message in outcome.messages
            ],
            summary=[
                Sentence(
                    f"{len(rows):,} runs: "
                    f"{', '.join(f'{count:,} {status}' for status, count in counts.items() if count)}."
                ),
                _grid(rows, list(paths)[:4]),
            ],
            tables={"runs": Table({name: [row[name] for row in rows] for name in rows[0]})},
        )

    def _values(self, outcome: Outcome) -> dict[str, Any]:
        if not self.columns or not outcome.document:
            return outcome.headlines
        return _scalars(json.loads(outcome.document)["results"], self.columns)


def run_documents(variants: Sequence[Variant], outcomes: Sequence[Outcome]) -> Iterator[bytes]:
    """The whole result of every run that has one, a line each."""
    for variant, outcome in zip(variants, outcomes, strict=True):
        if outcome.document:
            yield f'{{"name": {json.dumps(variant.name)}, "result": {outcome.document}}}\n'.encode()


@cache
def _code_fingerprint() -> str:
    """Not the version alone: an answer of corrected code must never come from the cache."""
    files = sorted(Path(relia_cli.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _solve_each(source: Source, runs: Sequence[tuple[Variant, Permissions | InputError]]) -> list[Outcome]:
    return [_solve(source, variant, permissions) for variant, permissions in runs]


def _solve(source: Source, variant: Variant, permissions: Permissions | InputError) -> Outcome:
    try:
        if isinstance(permissions, InputError):
            raise permissions
        prepared = prepare(variant.applied_to(source), permissions)
        result = prepared.solve(Resources(wants_tables=False))
    except ReliaError as error:
        return Outcome(error.exit_code, [_with_row(variant, line) for line in str(error).splitlines()])
    return Outcome(
        result.exit_code,
        [_with_row(variant, failure) for failure in result.failures],
        list(result.warnings),
        [vars(check) for check in result.checks],
        _scalars(result.results, result.headlines),
        json.dumps(replace(result, tables={}, figures=()).to_dict()),
        {name: hashlib.sha256(content).hexdigest() for name, content in prepared.context.contents.items()}
        | prepared.context.programs,
    )


def _with_row(variant: Variant, message: str) -> str:
    place = "" if variant.row is None else f"{variant.row[0]}:{variant.row[1]}: "
    return message if message.startswith(place) else place + message


def _scalars(results: Any, paths: Sequence[str]) -> dict[str, Any]:
    values = {}
    for path in paths:
        with suppress(PathError):
            value = look_up(results, path)
            values[path] = json.dumps(value) if isinstance(value, dict | list) else value
    return values


def _shared_warnings(named: Sequence[tuple[Variant, Outcome]]) -> list[str]:
    runs: dict[str, list[str]] = {}
    for variant, outcome in named:
        for warning in outcome.warnings:
            runs.setdefault(warning, []).append(variant.name)
    lines = [
        f"{names[0]}{f' and {len(names) - 1:,} more' if names[1:] else ''}: {warning}"
        for warning, names in runs.items()
    ]
    return (
        lines
        if len(lines) <= _SHOWN_ROWS
        else [*lines[:_SHOWN_ROWS], "Further warnings stand in the column message of the table."]
    )


def _grid(rows: Sequence[dict[str, Any]], paths: Sequence[str]) -> Grid:
    def shown(value: Any) -> str:
        return number(value) if isinstance(value, float) else "" if value is None else str(value)

    cells = [
        [row["name"], row["status"], *(shown(row[path]) for path in paths)] for row in rows[:_SHOWN_ROWS]
    ]
    header = [".".join(path.replace(".quantiles", "").split(".")[-2:]) for path in paths]
    return Grid(
        "Runs" if len(cells) == len(rows) else f"The first {len(cells)} runs",
        ["name", "status", *header],
        cells,
    )
