"""Checks the studies of one call, and solves none."""

from collections.abc import Sequence
from dataclasses import replace

from relia_cli.cli import inputs
from relia_cli.cli.call import Call
from relia_cli.cli.messages import emit, report_error, tell, tell_doubts, tell_strict, worst
from relia_cli.cli.options import Options
from relia_cli.display import printable
from relia_cli.doubts import about
from relia_cli.errors import InputError, Problems
from relia_cli.runner.portfolio.solving import Portfolio
from relia_cli.runner.portfolio.variants import Register, Variant
from relia_cli.runner.run import Prepared
from relia_cli.study.workload import Workload


def validate_all(studies: Sequence[str], options: Options) -> int:
    call, codes = Call(studies, options), []
    for study, name in zip(studies, call.names, strict=True):
        try:
            codes.append(_validate(call, name, study, options))
        except InputError as error:
            codes.append(report_error(error))
    return worst(codes)


def _validate(call: Call, name: str, study: str, options: Options) -> int:
    source, lead = call.source(name), f"{study}: " if len(call.names) > 1 else ""
    call.relay.check_order(name)
    register = inputs.register_of(source, options) if options.is_portfolio else Register([Variant()])
    # Validating runs no step, so it needs no consent.
    portfolio = Portfolio(
        source, register.variants, replace(call.permissions, allow_exec=True, cache_dir=None)
    )
    doubts, notes, loads = list(register.doubts), list(register.notes), []
    problems, open_doubts = Problems(), []
    first: Prepared | None = None
    for variant in register.variants:
        with problems.gather():
            prepared = portfolio.prepare(variant)
            first, context = first or prepared, prepared.context
            doubts += (own := about(variant.name, context.doubts) if variant.name else context.doubts)
            open_doubts += [
                doubt
                for doubt in (*register.doubts, *own)
                if doubt.code not in prepared.study.accepted_doubts
            ]
            notes += context.warnings
            loads.append(context.workload)
    awaited = {need.key for need in call.relay.needs[name]}
    problems.found = [problem for problem in problems.found if problem.key not in awaited]
    problems.raise_any()
    if first is None:
        makers = " and ".join(call.relay.makers_for(name))
        tell(
            "warning",
            f"{lead}it reads a table that {makers} has yet to write, so it is checked only in part.",
        )
        return 0
    for path in options.columns:
        portfolio.check_path(path, first)
    workload, failing = Workload.total(loads), open_doubts if options.strict else []
    tell_doubts(dict.fromkeys(failing if options.quiet else doubts), lead)
    if not options.quiet:
        for note in filter(None, dict.fromkeys([*notes, workload.warning()])):
            tell("warning", lead + note)
        verdict = filter(None, [f"valid {first.study.kind} study", workload.statement()])
        emit([f"{printable(study)}: {'; '.join(verdict)}\n"])
    if failing:
        tell_strict(failing, lead)
    return int(bool(failing))
