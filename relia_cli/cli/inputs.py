"""From the command line's arguments to studies and what they may use."""

import os
import stat
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from relia_cli.cli.options import Options
from relia_cli.errors import InputError
from relia_cli.host.folders import default_cache_dir
from relia_cli.kinds import KINDS
from relia_cli.runner.portfolio.register import read_register
from relia_cli.runner.portfolio.variants import Register, combinations, sweep_variants
from relia_cli.runner.run import Permissions, kind_of
from relia_cli.runner.source import Source
from relia_cli.study.context import read_bytes
from relia_cli.study.overrides import parse_assignment
from relia_cli.tables.options import ReadOptions

STDIN = "-"


def only_study_here() -> str:
    found = sorted(path.name for path in Path().iterdir() if path.suffix in (".yaml", ".yml"))
    if len(found) != 1:
        raise InputError(
            "no study is named",
            f"Name one, as in `relia run {found[0]}`."
            if found
            else "`relia init` lists examples to start from.",
        )
    return found[0]


def result_names(studies: Sequence[str | None], options: Options) -> list[str]:
    """A folder name for each study. It comes from the file's name, never from text inside the study."""
    if [*studies, options.data, options.each].count(STDIN) > 1:
        raise InputError("standard input can be read only once", "Give - for one input only.")
    if options.is_portfolio and len(studies) > 1:
        raise InputError("--each and --sweep vary one study", "Name a single study.")
    paths = [Path("stdin" if study == STDIN else study or options.kind or "").absolute() for study in studies]
    stems = [path.stem.strip(". ") or "study" for path in paths]
    counts = Counter(stems)
    names = [
        f"{path.parent.name}-{stem}" if counts[stem] > 1 else stem
        for path, stem in zip(paths, stems, strict=True)
    ]
    counts = Counter(names)
    return [f"{name}-{index}" if counts[name] > 1 else name for index, name in enumerate(names, start=1)]


def read_argument(path: str) -> tuple[str, bytes]:
    """The name and the content of a file given on the command line."""
    try:
        return ("stdin", read_bytes(None)) if path == STDIN else (Path(path).name, read_bytes(Path(path)))
    except InputError as error:
        raise InputError.of(replace(problem, file=path) for problem in error.problems) from None


def with_piped_data(studies: Sequence[str | None], options: Options) -> Options:
    """`cat levels.csv | relia extremes` needs no --data."""
    if studies != (None,) or options.data or options.settings or options.each:
        return options
    kind = KINDS[options.kind or ""]
    mode = os.fstat(sys.stdin.fileno()).st_mode
    if kind.data_key[:1] in (("data",), ("errors",)) and (stat.S_ISFIFO(mode) or stat.S_ISREG(mode)):
        return replace(options, data=STDIN)
    raise InputError(
        "no study is given",
        f"Name one, or give its keys with --set or --data: relia {kind.name} {kind.example}",
    )


def permissions_of(options: Options) -> Permissions:
    named = options.cache_dir and options.cache_dir.absolute()
    cache_dir = None if options.no_cache else named or default_cache_dir()
    return Permissions(
        options.allow_exec, cache_dir, dict([read_argument(options.data)] if options.data else [])
    )


def load(study: str | None, options: Options, permissions: Permissions) -> Source:
    source = Source.of({}) if study is None else Source.read(None if study == STDIN else Path(study))
    if options.kind:
        if (stated := source.document.data.get("kind", options.kind)) != options.kind:
            with source.placing_errors():
                raise InputError(
                    f"this is not a {options.kind} study",
                    "Run it with `relia run`.",
                    key=("kind",),
                    found=str(stated),
                )
        source = source.with_value(("kind",), options.kind, ("command line", None))
    for key, value in map(parse_assignment, options.settings):
        source = source.with_value(key, value, ("--set", None))
    if options.seed is not None:
        source = source.with_value(("seed",), options.seed, ("--seed", None))
    for name in permissions.supplied:
        kind = kind_of(source)
        if not kind.data_key:
            raise InputError(f"a {kind.name} study has no main table", "Leave out --data.")
        for key in _data_keys(kind.data_key, source):
            source = source.with_value(key, name, ("--data", None))
    return source


def register_of(source: Source, options: Options) -> Register:
    """The runs that --each and --sweep ask for."""
    register, axes = Register(()), [sweep_variants(sweep) for sweep in options.sweeps]
    if options.each:
        file, content = read_argument(options.each)
        reading = ReadOptions(decimal=options.decimal, may_have_footer=False)
        register = read_register(content, file, reading, source)
        axes.insert(0, list(register.variants))
    return replace(register, variants=combinations(axes))


def _data_keys(key: tuple[str, ...], source: Source) -> list[tuple[str, ...]]:
    """Where a kind has named entries that each take a file, --data serves those that the study has."""
    entries = source.document.data.get(key[0])
    if len(key) == 3 and isinstance(entries, dict) and entries:
        return [
            (key[0], name, key[2])
            for name, entry in entries.items()
            if not (isinstance(entry, dict) and "mean" in entry)
        ]
    return [key]
