"""Hands a result to the user: on the standard streams, and in its folder."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from relia_cli.cli.messages import emit, pipe_may_close, tell
from relia_cli.cli.options import Options
from relia_cli.errors import InputError, suggest
from relia_cli.report import html
from relia_cli.report.formats import RESULT_FILE, csv_chunks, result_files, to_json
from relia_cli.report.store import store
from relia_cli.result import Result, Table


class Output:
    def __init__(self, options: Options, *, is_one_of_many: bool) -> None:
        if options.table and options.output_format == "json":
            raise InputError("--table prints CSV", "Leave out --format json.")
        if options.html:
            html.require_extra()
        self._options, self._is_one_of_many = options, is_one_of_many
        self._format = "csv" if options.table else options.output_format
        self._header: list[str] = []
        self.is_closed = False

    def deliver(
        self, name: str, result: Result, extra: Mapping[str, Iterable[bytes]], *, is_whole: bool
    ) -> None:
        about = f"{name}: " if self._is_one_of_many else ""
        table = self._table(name, result) if self._format == "csv" and (result.tables or is_whole) else None
        try:
            # Before printing, so that a closed pipe loses no file.
            folder = self._store(name, result, extra, is_whole)
        finally:
            self._print(result, table)
            for warning in () if self._options.quiet else result.warnings:
                tell("warning", about + warning)
            for failure in result.failures:
                tell("error", about + failure)
        if self._format != "text" or self._options.quiet:
            for check in (check for check in result.checks if not check.passed):
                tell("error", f"{about}this check is false: {check.check} (found {check.found})")
        if folder and not self._options.quiet:
            tell("results", str(folder / html.PAGE if self._options.html else folder))

    def _store(
        self, name: str, result: Result, extra: Mapping[str, Iterable[bytes]], is_whole: bool
    ) -> Path | None:
        options = self._options
        if self._format != "text" and options.out is None and not options.html:
            return None
        folder = (
            options.out
            if options.out and not self._is_one_of_many
            else (options.out or Path("results")) / name
        )
        if not is_whole and (folder / RESULT_FILE).exists():
            tell(
                "warning",
                f"{folder} keeps its earlier results, because this run is incomplete. "
                "Give another --out to store it.",
            )
            return None
        store(
            folder, {**result_files(result), **extra, **(html.report_files(result) if options.html else {})}
        )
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
        elif self._format == "text" and not self._options.quiet:
            from relia_cli.report.terminal import console_for, print_summary

            with pipe_may_close(sys.stdout.fileno):
                console = console_for(sys.stdout)
                print_summary(console, result)
                console.print()
