"""Runs the studies of one call in turn. One that fails does not stop the rest."""

import hashlib
import traceback
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

from relia_cli.cli import inputs
from relia_cli.cli.messages import error_lines, progress_bars, report_error, tell, worst
from relia_cli.cli.options import Options
from relia_cli.cli.output import Output
from relia_cli.engine.cache import Cache
from relia_cli.engine.workers import Resources, Workers, available_cores
from relia_cli.errors import InputError
from relia_cli.report.junit import Suite, refuse_foreign_report, write_junit
from relia_cli.result import Result
from relia_cli.runner.run import Permissions, open_workers, prepare
from relia_cli.runner.source import Source

_LARGEST_BATCH = 16


@dataclass(frozen=True)
class _Solved:
    result: Result
    exit_code: int
    files: dict[str, Iterable[bytes]] = field(default_factory=dict)
    is_whole: bool = True


def run_all(studies: Sequence[str | None], options: Options) -> int:
    options = inputs.with_piped_data(studies, options)
    names = inputs.result_names(studies, options)
    is_portfolio = bool(options.each or options.sweeps)
    if is_portfolio and len(studies) > 1:
        raise InputError("--each and --sweep vary one study", "Name a single study.")
    if options.columns and not is_portfolio:
        raise InputError(
            "--column belongs to the table of --each or --sweep",
            "Use --format json to pick a value of one run.",
        )
    if options.junit:
        refuse_foreign_report(options.junit)
    output, permissions = Output(options, is_one_of_many=len(studies) > 1), inputs.permissions_of(options)
    codes, suites = [], []
    with _workers(options, is_portfolio) as workers:
        for study, name in zip(studies, names, strict=True):
            try:
                source = inputs.load(study, options, permissions)
                solved = (_solve_portfolio if is_portfolio else _solve)(source, permissions, workers, options)
                output.deliver(name, solved.result, solved.files, is_whole=solved.is_whole)
                is_in_doubt = options.strict and bool(solved.result.open_doubts)
                codes.append(worst([solved.exit_code, int(is_in_doubt)]))
                suites.append(Suite(name, solved.result.checks, solved.result.failures))
            except Exception as error:
                if options.debug:
                    traceback.print_exc()
                codes.append(report_error(error))
                suites.append(Suite(name, (), error_lines(error)))
            if output.is_closed:
                break
    if options.junit:
        write_junit(options.junit, suites)
    return worst(codes)


def _workers(options: Options, is_portfolio: bool) -> AbstractContextManager[Workers]:
    if is_portfolio and options.scheduler is None:
        from relia_cli.engine.pool import process_workers

        return process_workers(options.jobs)
    return open_workers(options.jobs, options.scheduler)


def _solve(source: Source, permissions: Permissions, workers: Workers, options: Options) -> _Solved:
    prepared = prepare(source, permissions)
    with progress_bars(options.quiet) as progress:
        result = prepared.solve(Resources(workers, progress))
    return _Solved(result, result.exit_code, is_whole=not result.failures)


def _solve_portfolio(source: Source, permissions: Permissions, workers: Workers, options: Options) -> _Solved:
    from relia_cli.runner.portfolio import Portfolio, run_documents
    from relia_cli.runner.variants import combinations, sweep_variants, table_variants
    from relia_cli.tables.options import ReadOptions

    axes, warnings, hashes = [sweep_variants(sweep) for sweep in options.sweeps], list[str](), {}
    if options.each:
        file, content = inputs.read_argument(options.each)
        rows, warnings = table_variants(
            content, file, ReadOptions(decimal=options.decimal, may_have_footer=False)
        )
        axes, hashes = [rows, *axes], {file: hashlib.sha256(content).hexdigest()}
    variants = combinations(axes)
    portfolio = Portfolio(
        source, variants, permissions, options.columns, ships_data=options.scheduler is not None
    )
    batch = min(_LARGEST_BATCH, 1 + len(variants) // (16 * (options.jobs or available_cores())))
    with progress_bars(options.quiet) as progress:
        outcomes, reused = portfolio.run(Resources(workers, progress), batch)
    if not options.quiet and (fault := Cache(permissions.cache_dir).fault()):
        tell("warning", fault)
    if reused and not options.quiet:
        tell("note", f"{reused:,} of {len(variants):,} runs were unchanged, and came from the cache.")
    return _Solved(
        portfolio.summarise(outcomes, hashes, warnings),
        worst(outcome.exit_code for outcome in outcomes),
        {"runs.jsonl": run_documents(variants, outcomes)},
        is_whole=any(outcome.exit_code < 2 for outcome in outcomes),
    )
