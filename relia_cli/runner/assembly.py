"""From a solver's findings to the study's `Result`: strict JSON, its checks and its provenance."""

from collections.abc import Mapping, Sequence
from typing import Any

from relia_cli import __version__
from relia_cli.errors import Problems
from relia_cli.figures import Figure
from relia_cli.result import Check, Findings, Result, plain
from relia_cli.runner.checks import Condition
from relia_cli.runner.paths import PathError
from relia_cli.runner.source import Source
from relia_cli.study.context import Context, public_name
from relia_cli.study.spec import Study
from relia_cli.study.validation import as_written


def assemble(
    study: Study, source: Source, context: Context, findings: Findings, conditions: Sequence[Condition]
) -> Result:
    undefined: list[str] = []
    results = plain(findings.results, undefined)
    doubts = list(dict.fromkeys(context.doubts + findings.doubts))
    notes = context.warnings + findings.warnings
    if undefined:
        notes.append(f"These come out infinite or undefined, and so are null: {', '.join(undefined[:10])}.")
    return Result(
        kind=study.kind,
        title=study.title,
        provenance={
            "version": __version__,
            "seed": study.seed,
            "study_sha256": source.sha256,
            "data_sha256": context.hashes(),
        },
        study=without_machine_paths(as_written(study)),
        results=results,
        checks=_checks(conditions, results, findings),
        warnings=list(dict.fromkeys([doubt.text for doubt in doubts] + notes)),
        doubts=doubts,
        failures=list(dict.fromkeys(findings.failures)),
        summary=findings.summary,
        headlines=findings.headlines,
        method=list(dict.fromkeys(findings.method)),
        limits=list(dict.fromkeys(findings.limits)),
        labels=context.labels.known(),
        tables={name: table for name, table in findings.tables.items() if table.columns},
        figures=[figure for figure in findings.figures if _has_data(figure, findings)],
    )


def _checks(conditions: Sequence[Condition], results: Mapping[str, Any], findings: Findings) -> list[Check]:
    problems, checks = Problems(), []
    for index, condition in enumerate(conditions):
        with problems.gather("checks", index):
            try:
                checks.append(condition.evaluate(results))
            except PathError:
                # A failed computation, not the user, may be why the path is missing.
                if not findings.failures:
                    raise
                checks.append(Check(condition.text, False, None))
    problems.raise_any()
    return checks


def _has_data(figure: Figure, findings: Findings) -> bool:
    return all(
        layer.table in findings.tables and findings.tables[layer.table].size for layer in figure.layers
    )


def without_machine_paths(value: Any) -> Any:
    if isinstance(value, dict):
        return {
            name: item if name == "title" else without_machine_paths(item) for name, item in value.items()
        }
    if isinstance(value, list):
        return [without_machine_paths(item) for item in value]
    return public_name(value) if isinstance(value, str) else value
