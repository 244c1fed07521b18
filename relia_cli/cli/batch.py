"""Runs the studies of one call in turn. One that fails does not stop the rest."""

import traceback
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace

from relia_cli.cli import inputs
from relia_cli.cli.call import Call
from relia_cli.cli.messages import error_lines, report_error, tell, worst
from relia_cli.cli.options import Options
from relia_cli.cli.output import Output, Solved
from relia_cli.cli.progress import shown_progress
from relia_cli.display import Labels
from relia_cli.doubts import about
from relia_cli.engine.cache import Cache
from relia_cli.engine.workers import Resources, Workers, available_cores, local_workers
from relia_cli.errors import InputError
from relia_cli.host.kernel_cache import keep_kernels_in
from relia_cli.report.junit import Suite, refuse_foreign_report, write_junit
from relia_cli.report.store import RUNS_FILE
from relia_cli.runner.portfolio.solving import Portfolio
from relia_cli.runner.portfolio.summary import Summary
from relia_cli.runner.run import Permissions, open_cluster, prepare
from relia_cli.runner.source import Source
from relia_cli.study.workload import Workload

_LARGEST_BATCH = 16


def run_all(studies: Sequence[str | None], options: Options) -> int:
    options = inputs.with_piped_data(studies, options)
    if options.columns and not options.is_portfolio:
        raise InputError(
            "--column belongs to the table of --each or --sweep",
            "Use --format json to pick a value of one run.",
        )
    if options.junit:
        refuse_foreign_report(options.junit)
    output, call = Output(options, is_one_of_many=len(studies) > 1), Call(studies, options)
    keep_kernels_in(options.cache_dir)
    codes, suites = [], []
    with open_cluster(options.scheduler) as cluster:
        for name in call.names:
            try:
                solved = _solve(call, name, _Run(options, cluster, output.about(name)))
                output.deliver(name, solved)
                codes.append(worst([solved.exit_code, int(options.strict and bool(solved.open_doubts))]))
                checks, failures = solved.result.checks, solved.result.failures
                suites.append(
                    Suite(name, checks, failures, solved.doubts, set(solved.open_doubts), options.strict)
                )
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


def _solve(call: Call, name: str, run: "_Run") -> Solved:
    source, relayed = call.source(name), call.relay.files_for(name)
    for need in call.relay.needs[name]:
        run.tell("note", f"{need.file} comes from this run of {need.maker}.")
    permissions = replace(call.permissions, supplied={**call.permissions.supplied, **relayed})
    solved = (run.portfolio if run.options.is_portfolio else run.study)(source, permissions)
    if solved.is_whole:
        call.relay.keep(name, solved.result)
    return solved


@dataclass(frozen=True)
class _Run:
    options: Options
    cluster: Workers | None
    about: str

    def tell(self, level: str, text: str | None) -> None:
        if text and not self.options.quiet:
            tell(level, self.about + text)

    def study(self, source: Source, permissions: Permissions) -> Solved:
        prepared = prepare(source, permissions)
        self._announce(prepared.context.workload)
        if prepared.context.runs_user_code:
            self.tell("warning", Cache(permissions.cache_dir).fault())
        with self._resources() as resources:
            result = prepared.solve(resources)
        return Solved(result, result.exit_code, not result.failures, result.doubts, result.open_doubts)

    def portfolio(self, source: Source, permissions: Permissions) -> Solved:
        options, register = self.options, inputs.register_of(source, self.options)
        variants = register.variants
        portfolio = Portfolio(source, variants, permissions, ships_data=options.scheduler is not None)
        if first := next(portfolio.valid_runs(), None):
            for path in options.columns:
                portfolio.check_path(path, first)
            self._announce(portfolio.workload(first))
        self.tell("warning", Cache(permissions.cache_dir).fault())
        batch = min(_LARGEST_BATCH, 1 + len(variants) // (16 * (options.jobs or available_cores())))
        with self._resources() as resources:
            outcomes, reused = portfolio.run(resources, batch)
        if reused:
            self.tell(
                "note", f"{reused:,} of {len(variants):,} runs were unchanged, and came from the cache."
            )
        runs = list(zip(variants, outcomes, strict=True))
        summary = Summary(runs, options.columns, first.context.labels if first else Labels())
        result = summary.result(source, register)
        doubts = list(register.doubts)
        open_doubts = [doubt for doubt in doubts if doubt in result.open_doubts]
        for variant, outcome in runs:
            doubts += (own := about(variant.name, outcome.doubts))
            open_doubts += [doubt for doubt in own if doubt.code not in outcome.accepted]
        codes = [outcome.exit_code for outcome in outcomes]
        return Solved(
            result, worst(codes), min(codes) < 2, doubts, open_doubts, {RUNS_FILE: summary.documents()}
        )

    @contextmanager
    def _resources(self) -> Iterator[Resources]:
        """Local workers end with their study: a user's function that still ran would divert its output."""
        with self._workers() as workers, shown_progress(self.options.quiet) as progress:
            yield Resources(workers, progress)

    def _workers(self) -> AbstractContextManager[Workers]:
        if self.cluster is not None:
            return nullcontext(self.cluster)
        if self.options.is_portfolio:
            from relia_cli.engine.pool import process_workers

            return process_workers(self.options.jobs, self.options.cache_dir)
        return local_workers(self.options.jobs)

    def _announce(self, workload: Workload) -> None:
        if warning := workload.warning():
            self.tell("warning", warning)
        else:
            self.tell("work", workload.statement())
