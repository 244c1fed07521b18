"""The one result of a portfolio: a row for each run."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from relia_cli import __version__
from relia_cli.display import Labels, number, unit_of
from relia_cli.doubts import Doubt
from relia_cli.result import Grid, Result, Sentence, Table
from relia_cli.runner.assembly import without_machine_paths
from relia_cli.runner.paths import look_up, path_label
from relia_cli.runner.portfolio.outcome import Outcome
from relia_cli.runner.portfolio.variants import Register, Variant
from relia_cli.runner.source import Source
from relia_cli.study.spec import as_list

_STATUS = {0: "done", 1: "check failed", 2: "invalid", 3: "failed"}
_OWN_COLUMNS = ("name", "status", "doubts", "message")
_SHOWN_ROWS, _SHOWN_VALUES = 30, 4


@dataclass(frozen=True)
class Summary:
    runs: Sequence[tuple[Variant, Outcome]]
    columns: Sequence[str]
    """Paths under `results` to tabulate, instead of the study's headlines."""
    labels: Labels

    def result(self, source: Source, register: Register) -> Result:
        values = [outcome.values(self.columns) for _, outcome in self.runs]
        paths = list(dict.fromkeys(path for row in values for path in row))
        self._require_columns(paths)
        rows, study = self._rows(values, paths), dict(source.document.data)
        if "accepted_doubts" in study:
            study["accepted_doubts"] = as_list(study["accepted_doubts"])
        doubts = [*register.doubts, *self._doubts()]
        return Result(
            kind="portfolio",
            title=str(study.get("title") or ""),
            provenance={
                "version": __version__,
                "study_sha256": source.sha256,
                "data_sha256": register.hashes,
            },
            study=without_machine_paths(study),
            results={"runs": rows},
            checks=[
                replace(check, check=f"{variant.name}: {check.check}")
                for variant, outcome in self.runs
                for check in outcome.checks
            ],
            warnings=[*(doubt.text for doubt in doubts), *register.notes, *self._notes()],
            doubts=doubts,
            failures=[
                f"{variant.name}: {error}" for variant, outcome in self.runs for error in outcome.errors
            ],
            summary=[self._tally(), self._grid(values, paths[:_SHOWN_VALUES])],
            tables={"runs": Table({name: [row[name] for row in rows] for name in rows[0]})},
        )

    def documents(self) -> Iterator[bytes]:
        """The whole result of every run that has one, a line each."""
        for variant, outcome in self.runs:
            if outcome.document:
                yield f'{{"name": {json.dumps(variant.name)}, "result": {outcome.document}}}\n'.encode()

    def _require_columns(self, found: Sequence[str]) -> None:
        """For what only solving shows, such as a row that a list does not have."""
        document = next((outcome.document for _, outcome in self.runs if outcome.document), None)
        for path in self.columns:
            if document and path not in found:
                look_up(json.loads(document)["results"], path)

    def _rows(self, values: Sequence[dict[str, Any]], paths: Sequence[str]) -> list[dict[str, Any]]:
        cells = [variant.cells() for variant, _ in self.runs]
        settings = dict.fromkeys(name for row in sorted(cells, key=len, reverse=True) for name in row)
        taken = {*_OWN_COLUMNS, *paths}
        return [
            {"name": variant.name}
            | {f"given_{name}" if name in taken else name: text for name, text in variant.carried}
            | settings
            | given
            | {"status": _STATUS[outcome.exit_code]}
            | dict.fromkeys(paths)
            | found
            | {
                "message": " ".join(
                    [*outcome.errors, *(item.text for item in outcome.doubts), *outcome.notes]
                ),
                "doubts": " ".join(dict.fromkeys(doubt.code for doubt in outcome.doubts)),
            }
            for (variant, outcome), given, found in zip(self.runs, cells, values, strict=True)
        ]

    def _tally(self) -> Sentence:
        codes = [outcome.exit_code for _, outcome in self.runs]
        counts = ", ".join(f"{codes.count(code):,} {word}" for code, word in _STATUS.items() if code in codes)
        doubted = sum(bool(outcome.doubts) for _, outcome in self.runs)
        in_doubt = f"; {doubted:,} in doubt" if doubted else ""
        return Sentence(f"{len(codes):,} run{'s' * (len(codes) > 1)}: {counts}{in_doubt}.")

    def _doubts(self) -> list[Doubt]:
        """One for each code, since the texts differ in their numbers. The table has them all."""
        by_code: dict[str, dict[int, Doubt]] = {}
        for index, (_, outcome) in enumerate(self.runs):
            for doubt in outcome.doubts:
                by_code.setdefault(doubt.code, {}).setdefault(index, doubt)
        doubts = []
        for found in by_code.values():
            (index, first), others = next(iter(found.items())), len(found) - 1
            more = f" The like holds for {others:,} more run{'s' * (others > 1)}." * bool(others)
            doubts.append(replace(first, text=f"{self._called([index])}: {first.text}{more}"))
        return doubts

    def _notes(self) -> list[str]:
        by_text: dict[str, list[int]] = {}
        for index, (_, outcome) in enumerate(self.runs):
            for note in outcome.notes:
                by_text.setdefault(note, []).append(index)
        lines = [f"{self._called(indices)}: {note}" for note, indices in by_text.items()]
        further = ["Further warnings stand in the column message of the table."] * (len(lines) > _SHOWN_ROWS)
        return lines[:_SHOWN_ROWS] + further

    def _called(self, indices: Sequence[int]) -> str:
        first = self.runs[indices[0]][0].in_words(self.labels)
        return f"{first} and {len(indices) - 1:,} more" if len(indices) > 1 else first

    def _grid(self, values: Sequence[dict[str, Any]], paths: Sequence[str]) -> Grid:
        rows = [
            [
                variant.in_words(self.labels),
                _STATUS[outcome.exit_code] + ", in doubt" * bool(outcome.doubts),
                *(_shown(found.get(path)) for path in paths),
            ]
            for (variant, outcome), found in zip(self.runs[:_SHOWN_ROWS], values, strict=False)
        ]
        title = "Runs" if len(rows) == len(self.runs) else f"The first {len(rows)} runs"
        return Grid(title, ["run", "status", *(_heading(path, self.labels) for path in paths)], rows)


def _shown(value: Any) -> str:
    return number(value) if isinstance(value, float) else "" if value is None else str(value)


def _heading(path: str, labels: Labels) -> str:
    units = (
        labels.units.get(name) or unit_of(name) for name in re.findall(r"\w+", re.sub(r"\[.*?\]", "", path))
    )
    unit = next(filter(None, units), "")
    return f"{path_label(path, labels)} ({unit})" if unit else path_label(path, labels)
