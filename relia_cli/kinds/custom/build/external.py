"""The steps that run the user's own code."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath

from relia_cli.engine.cache import Cache, content_hash, fingerprint
from relia_cli.engine.function import PythonFunction
from relia_cli.engine.memory import Memory
from relia_cli.engine.program import PLACEHOLDER, Program
from relia_cli.engine.study_files import StudyFiles
from relia_cli.engine.surroundings import file_hash, find_program, is_code, mentioned, program_files
from relia_cli.errors import InputError, suggest, under
from relia_cli.kinds.custom.spec import CommandSpec, PythonSpec
from relia_cli.study.context import Context

# The least that a call of a Python function and the start of a program take.
_CALL_S, _START_S = 1e-5, 5e-3


def _require_consent(context: Context) -> None:
    if not context.allow_exec:
        raise InputError("this step runs code on your machine", "If you trust the study, add --allow-exec.")
    context.runs_user_code = True


def _read_all(names: Sequence[str], context: Context) -> dict[str, bytes]:
    files = {}
    for index, name in enumerate(names):
        with under("depends_on", index):
            files[name] = context.read(name)
    return files


def _with_code(
    files: Mapping[str, bytes], words: Sequence[str], context: Context, but: str | None = None
) -> StudyFiles:
    """These files, and the code beside the study that they name, such as an imported helper."""
    folder = context.folder.absolute()
    named = [name for name in mentioned(folder, files, words).files if is_code(name) and name != but]
    found = {**files, **{name: context.read(name) for name in named if not Path(name).is_absolute()}}
    # A worker that was sent the study's files cannot look for them on its disk.
    found |= {name: content for name, content in context.supplied.items() if is_code(name)}
    return StudyFiles(folder, found)


def python_step(spec: PythonSpec, context: Context) -> PythonFunction:
    _require_consent(context)
    module, _, function = spec.function.rpartition(":")
    with under("function"):
        if not module or not function.isidentifier():
            raise InputError("names no function", "Write it as dike.py:overtopping.")
        source = {module: context.read(module)} if module.endswith(".py") else {}
    files = _with_code(source | _read_all(spec.depends_on, context), [module], context)
    context.workload.seconds_per_run += 0 if spec.vectorized else _CALL_S
    return PythonFunction(module, function, files, tuple(spec.inputs), tuple(spec.outputs), spec.vectorized)


def command_step(spec: CommandSpec, context: Context) -> Program:
    _require_consent(context)
    own_program = _own_program(spec, context)
    words = (part for word in spec.run[1:] for part in (word, word.partition("=")[2]))
    named = [
        word
        for word in filter(None, [own_program, *words])
        if word != spec.output_file and word not in spec.templates and _is_file(word, context)
    ]
    declared = {name: context.read(name) for name in named} | _read_all(spec.depends_on, context)
    templates = _templates(spec, context)
    arguments = [*spec.run[1:], *(text.decode(errors="replace") for text in templates.values())]
    files = _with_code(declared, arguments, context, but=spec.output_file)
    hashes = {name: content_hash(content) for name, content in {**files.contents, **templates}.items()}
    if own_program is None:
        with under("run", 0):
            hashes[""] = _program_hash(spec.run[0])
    elif PurePath(spec.run[0]).name == spec.run[0]:
        # 1.0.0 started one of that name on the PATH instead, so its answers must not be found.
        hashes[""] = "beside the study"
    if spec.on_failure:
        context.warnings.append(
            f"A failed run of `{' '.join(spec.run)}` counts as on_failure says; "
            "the output run_failed is 1 for those runs."
        )
    identity = fingerprint(
        spec.run, spec.inputs, spec.outputs, spec.output_file, hashes, os.path.normpath(files.folder)
    )
    on_path = None if own_program else spec.run[0]
    batch = 1 if templates or spec.output_file else spec.batch_size
    context.workload.seconds_per_run += _START_S / batch
    return Program(
        tuple(spec.run),
        tuple(spec.inputs),
        tuple(spec.outputs),
        files,
        own_program and own_program.replace("\\", "/"),
        Memory(Cache(context.cache_dir), identity, files, tuple(arguments), on_path, len(spec.outputs)),
        spec.timeout_s,
        batch,
        templates,
        spec.output_file,
        spec.on_failure,
    )


def _own_program(spec: CommandSpec, context: Context) -> str | None:
    """The program's file, where that lies beside the study, is named by its path, or is a template."""
    names = program_files(spec.run[0])
    return next((name for name in names if name in spec.templates or _is_file(name, context)), None)


def _is_file(name: str, context: Context) -> bool:
    # Unlike Path.is_file, this takes an argument that is too long for a path without raising.
    return name in context.supplied or os.path.isfile(context.path(name))  # noqa: PTH113


def _program_hash(name: str) -> str:
    found = find_program(name)
    if found is None:
        raise InputError(
            "no such program is on the PATH or in the study's folder",
            "Give the program and each argument as items of their own: [python3, model.py].",
        )
    return file_hash(found)


def _templates(spec: CommandSpec, context: Context) -> dict[str, bytes]:
    for name in filter(None, [*spec.templates, spec.output_file]):
        if PurePath(name).is_absolute() or ".." in PurePath(name).parts:
            raise InputError(f"{name} leads outside the folder of the run", "Give a plain file name.")
    templates = {}
    for target, source in spec.templates.items():
        with under("templates", target):
            templates[target] = context.read(source)
            for name in (match.decode() for match in PLACEHOLDER.findall(templates[target])):
                if name not in spec.inputs:
                    raise InputError(
                        f"the template uses {name}, which is none of the inputs", suggest(name, spec.inputs)
                    )
    return templates
