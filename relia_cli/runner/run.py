"""One study, from its source to its result."""

import itertools
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from relia_cli.engine.workers import Remote, Resources, Workers, local_workers
from relia_cli.errors import InputError, Problems, key_text, suggest
from relia_cli.host.folders import default_cache_dir
from relia_cli.kinds import KINDS, Kind, Solve
from relia_cli.result import Findings, Result
from relia_cli.runner.assembly import assemble
from relia_cli.runner.checks import Condition
from relia_cli.runner.inputs import check_sources, listed_inputs
from relia_cli.runner.paths import PathError, check_path
from relia_cli.runner.source import Source
from relia_cli.study.context import Context
from relia_cli.study.entries import Entry, entries_of
from relia_cli.study.overrides import parse_key
from relia_cli.study.plausible import unused_variables, unusual_values
from relia_cli.study.spec import SolveForSpec, Study
from relia_cli.study.validation import validate, value_at

_ASKED = ("uncertainty", "sensitivity", "reliability", "exceedance", "solve_for")


@dataclass(frozen=True)
class Permissions:
    """What the caller, not the study, decides."""

    allow_exec: bool = False
    cache_dir: Path | None = None
    supplied: Mapping[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Prepared:
    """A study that has passed every check that needs no solving."""

    source: Source
    study: Study
    context: Context
    solver: Solve
    conditions: list[Condition]
    entries: list[Entry]
    search: SolveForSpec | None = None

    def check_path(self, path: str) -> None:
        """Refuse a path that the results cannot have."""
        from relia_cli.runner.result_schema import results_schema, shared_schema

        first = re.split(r"[.\[]", path)[0]
        if first in _ASKED and getattr(self.study, first, True) is None:
            raise PathError(
                f"the results have no {first}, since the study does not ask for it", f"Add {first}."
            )
        try:
            check_path(shared_schema(self.study.kind), path, self.context.names)
        except PathError:
            check_path(results_schema(self.study.kind), path, self.context.names)

    def solve(self, resources: Resources) -> Result:
        if isinstance(resources.workers, Remote) and not self.context.runs_user_code:
            resources = replace(resources, workers=resources.workers.with_lone_items_here())
        if self.search is None:
            return self._solve(resources, Findings(), self.conditions)
        from relia_cli.runner.search import solver as search

        numbers = itertools.count(1)

        def trial(value: float) -> Result:
            # The time left of one trial would pass for that of the search.
            resources.progress("Trials", next(numbers), None)
            return self.at(value)._solve(Resources(resources.workers, wants_tables=False), Findings(), ())

        with self.source.placing_errors():
            value, account = search.solve(self.search, self.context.labels, trial)
        return (self if value is None else self.at(value))._solve(resources, account, self.conditions)

    def at(self, value: float) -> "Prepared":
        """The study with the key of `solve_for` at a value, on the data that it has read."""
        assert self.search is not None
        known = self.context
        source = self.source.with_value(parse_key(self.search.key), repr(value), ("solve_for", None))
        return _prepare(
            source, Context(known.folder, known.allow_exec, known.cache_dir, known.contents, memo=known.memo)
        )

    def _solve(self, resources: Resources, lead: Findings, conditions: Sequence[Condition]) -> Result:
        with self.source.placing_errors():
            lead.extend(self.solver(resources))
            result = assemble(self.study, self.source, self.context, lead, conditions)
        if not resources.wants_tables:
            return result
        return replace(result, inputs=listed_inputs(self.study, self.entries, self.context.labels))


def kind_of(source: Source) -> Kind:
    name = source.document.data.get("kind")
    if isinstance(name, str) and name in KINDS:
        return KINDS[name]
    with source.placing_errors():
        problems = Problems()
        with problems.gather():
            # A newer format may have newer kinds, and is then the real reason.
            validate(Study, {"kind": "", "format": source.document.data.get("format", 1)})
        problems.add(
            "this is missing" if name is None else "there is no such kind",
            suggest(str(name or ""), KINDS),
            key=("kind",),
        )
        raise InputError.of(problems.found)


def prepare(source: Source, permissions: Permissions) -> Prepared:
    """Validate a study and read its data. Raises one `InputError` with all the faults that can be found."""
    context = Context(source.folder, permissions.allow_exec, permissions.cache_dir, permissions.supplied)
    prepared, problems = _prepare(source, context), Problems()
    for index, condition in enumerate(prepared.conditions):
        for path in condition.paths:
            with problems.gather("checks", index):
                prepared.check_path(path)
    if spec := prepared.study.solve_for:
        from relia_cli.runner.search import solver as search

        aim, path = search.watched(spec)
        with problems.gather("solve_for", aim):
            prepared.check_path(path)
        with problems.gather("solve_for"):
            prepared = replace(prepared, search=search.checked(spec, prepared.study))
        if prepared.search and value_at(source.document.data, parse_key(spec.key)) is None:
            # Only validation knows whether a key that the study leaves out exists.
            middle = sum(spec.between) / 2
            prepared.at(round(middle) if prepared.search.whole else middle)
        for runs in (context.workload.certain, context.workload.at_most):
            runs |= {key: search.USUAL_TRIALS * count for key, count in runs.items()}
    with source.placing_errors():
        problems.raise_any()
    return prepared


def _prepare(source: Source, context: Context) -> Prepared:
    solver = kind_of(source).solver()
    problems, conditions = Problems(), []
    problems.found += source.document.problems
    written = source.document.data.get("checks") or []
    for index, text in enumerate(written if isinstance(written, list) else [written]):
        with problems.gather("checks", index):
            conditions.append(Condition.parse(str(text)))
    with source.placing_errors():
        with problems.gather():
            study = validate(solver.STUDY, source.document.data)
            context.labels.given = study.labels
            entries = entries_of(study, context.labels)
            context.labels.own |= {key_text(item.key): item.label for item in entries if item.key[1:]}
            with problems.gather():
                check_sources(study, entries)
            solve = solver.prepare(study, context)
            context.note_unused()
        problems.raise_any()
    # A slip of unit comes first, since it may be the cause of other doubts.
    context.doubts[:0] = unusual_values(entries, context.nominals)
    context.warnings += unused_variables(entries, source.document.data)
    return Prepared(source, study, context, solve, conditions, entries)


def open_cluster(scheduler: str | None) -> AbstractContextManager[Workers | None]:
    if scheduler is None:
        return nullcontext()
    from relia_cli.engine.cluster import cluster_workers

    return cluster_workers(scheduler)


def run_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    overrides: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    allow_exec: bool = False,
    cache: bool | str | os.PathLike[str] = True,
) -> Result:
    """Solve a study, given its file or its keys. It writes no report.

    `overrides` maps keys such as "dam.height_m" to values. `cache` is a folder, or whether to use the
    user's own. Raises `InputError` for a wrong study; a computation that fails is listed in
    `Result.failures`.
    """
    source = Source.of(study) if isinstance(study, Mapping) else Source.read(Path(study))
    for name, value in Source.of(overrides or {}).document.data.items():
        source = source.with_value(parse_key(name), value, ("overrides", None))
    cache_dir = (default_cache_dir() if cache else None) if isinstance(cache, bool) else Path(cache)
    prepared = prepare(source, Permissions(allow_exec, cache_dir))
    with open_cluster(scheduler) as cluster, local_workers(jobs) as local:
        return prepared.solve(Resources(cluster or local))
