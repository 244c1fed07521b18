"""The steps that run the user's own code."""

import hashlib
import os
import shutil
from collections.abc import Sequence
from pathlib import Path, PurePath

from relia_cli.engine.cache import Cache, fingerprint
from relia_cli.engine.function import PythonFunction
from relia_cli.engine.program import PLACEHOLDER, Program
from relia_cli.errors import InputError, suggest, under
from relia_cli.kinds.custom.spec import CommandSpec, PythonSpec
from relia_cli.study.context import Context


def _require_consent(context: Context) -> None:
    if not context.allow_exec:
        raise InputError("this step runs code on your machine", "If you trust the study, add --allow-exec.")


def _read_all(names: Sequence[str], context: Context) -> dict[str, bytes]:
    files = {}
    for index, name in enumerate(names):
        with under("depends_on", index):
            files[name] = context.read(name)
    return files


def python_step(spec: PythonSpec, context: Context) -> PythonFunction:
    _require_consent(context)
    module, _, function = spec.function.rpartition(":")
    with under("function"):
        if not module or not function.isidentifier():
            raise InputError("names no function", "Write it as dike.py:overtopping.")
        source = context.read(module) if module.endswith(".py") else None
    _read_all(spec.depends_on, context)
    return PythonFunction(
        module,
        source,
        function,
        context.folder.absolute(),
        tuple(spec.inputs),
        tuple(spec.outputs),
        spec.vectorized,
    )


def command_step(spec: CommandSpec, context: Context) -> Program:
    _require_consent(context)
    words = (part for word in spec.run for part in (word, word.partition("=")[2]))
    named = [
        word
        for word in words
        if word != spec.output_file and word not in spec.templates and _is_file(word, context)
    ]
    files = {name: context.read(name) for name in named} | _read_all(spec.depends_on, context)
    templates = _templates(spec, context)
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in (files | templates).items()}
    if spec.run[0] not in files:
        with under("run", 0):
            hashes[""] = _program_hash(spec.run[0], context)
    cache, folder = Cache(context.cache_dir), context.folder.absolute()
    context.warnings += filter(None, [cache.fault()])
    if spec.on_failure:
        context.warnings.append(
            f"A failed run of `{' '.join(spec.run)}` counts as on_failure says; "
            "the output run_failed is 1 for those runs."
        )
    return Program(
        tuple(spec.run),
        tuple(spec.inputs),
        tuple(spec.outputs),
        folder,
        {name: content for name, content in files.items() if not Path(name).is_absolute()},
        fingerprint(spec.run, spec.inputs, spec.outputs, spec.output_file, hashes, os.path.normpath(folder)),
        cache,
        spec.timeout_s,
        1 if templates or spec.output_file else spec.batch_size,
        templates,
        spec.output_file,
        spec.on_failure,
    )


def _is_file(name: str, context: Context) -> bool:
    # Unlike Path.is_file, this takes an argument that is too long for a path without raising.
    return name in context.supplied or os.path.isfile(context.path(name))  # noqa: PTH113


def _program_hash(name: str, context: Context) -> str:
    found = shutil.which(name) if os.sep not in name and "\0" not in name else None
    if found is None:
        raise InputError(
            "no such program is on the PATH or in the study's folder",
            "Give the program and each argument as items of their own: [python3, model.py].",
        )
    context.programs[found] = hashlib.sha256(Path(found).read_bytes()).hexdigest()
    return context.programs[found]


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
