"""Hands a result to the user: on the standard streams, and in its folder."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from relia_cli.cli.messages import emit, standard_output, tell, tell_doubts, tell_strict, tell_waiting
from relia_cli.cli.options import Options
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, suggest
from relia_cli.report import html
from relia_cli.report.formats import RESULT_FILE, csv_chunks, result_files, to_json
from relia_cli.report.store import store
from relia_cli.result import Result, Table


@dataclass(frozen=True)
class Solved:
    result: Result
    exit_code: int
    is_whole: bool
    doubts: Sequence[Doubt]
    """Each one; the result of a portfolio has only one for each code."""
    open_doubts: Sequence[Doubt]
    files: Mapping[str, Iterable[bytes]] = field(default_factory=dict)


class Output:
    def __init__(self, options: Options, *, is_one_of_many: bool) -> None:
        if options.table and options.output_format == "json":
            raise InputError("--table prints CSV", "Leave out --format json.")
        if options.html:
            html.require_extra()
        self._options, self._is_one_of_many = options, is_one_of_many
        self._format = "csv" if options.table else options.output_format
        self._prints_summary = self._format == "text" and not options.quiet
        self._header: list[str] = []
        self.is_closed = False

    def about(self, name: str) -> str:
        """What leads a message about one study."""
        return f"{name}: " if self._is_one_of_many else ""

    def folder(self, name: str) -> Path:
        out = self._options.out
        return out if out and not self._is_one_of_many else (out or Path("results")) / name

    def deliver(self, name: str, solved: Solved) -> None:
        result = solved.result
        has_table = self._format == "csv" and (result.tables or solved.is_whole)
        table = self._table(name, result) if has_table else None
        try:
            # Before printing, so that a closed pipe loses no file.
            folder = self._store(self.folder(name), solved)
        finally:
            self._print(result, table)
            self._tell(self.about(name), solved)
        if folder and not self._options.quiet:
            tell("results", str(folder / html.PAGE if self._options.html else folder))

    def _tell(self, about: str, solved: Solved) -> None:
        """What the user has not seen in the summary."""
        options, result = self._options, solved.result
        failing = solved.open_doubts if options.strict else ()
        sees_summary = self._prints_summary and (sys.stdout.isatty() or not sys.stderr.isatty())
        if not sees_summary:
            codes = {doubt.code for doubt in failing}
            tell_doubts((doubt for doubt in result.doubts if not options.quiet or doubt.code in codes), about)
        for note in () if options.quiet else result.notes:
            tell("warning", about + note)
        for failure in result.failures:
            tell("error", about + failure)
        for check in () if sees_summary else result.checks:
            if not check.passed:
                tell("error", f"{about}this check is false: {check.check} (found {check.found})")
        if failing:
            tell_strict(failing, about)

    def _store(self, folder: Path, solved: Solved) -> Path | None:
        options = self._options
        if self._format != "text" and options.out is None and not options.html:
            return None
        if not solved.is_whole and (folder / RESULT_FILE).exists():
            tell(
                "warning",
                f"{folder} keeps its earlier results, because this run is incomplete. "
                "Give another --out to store it.",
            )
            return None
        files = {**result_files(solved.result), **solved.files}
        try:
            files |= html.report_files(solved.result) if options.html else {}
        except Exception:
            # A figure that cannot be drawn must not cost the numbers.
            store(folder, files, on_wait=tell_waiting)
            raise
        store(folder, files, on_wait=tell_waiting)
        return folder

    def _table(self, name: str, result: Result) -> Table:
        wanted = self._options.table or next(iter(result.tables), "")
        if wanted not in result.tables:
            raise InputError(f"{name} has no table {wanted}", suggest("", result.tables))
        table = result.tables[wanted]
        return Table({"study": [name] * table.size, **table.columns}) if self._is_one_of_many else table

    def _print(self, result: Result, table: Table | None) -> None:
        if self._format == "json":
            self.is_closed = not emit([to_json(result.to_dict(), one_line=self._is_one_of_many)])
        elif table is not None:
            self.is_closed = not emit(csv_chunks(table, header=list(table.columns) != self._header))
            self._header = list(table.columns)
        elif self._prints_summary:
            from relia_cli.report.terminal import console_for, print_summary

            with standard_output() as stream:
                console = console_for(stream)
                print_summary(console, result)
                console.print()
