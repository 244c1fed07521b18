"""The studies that one call names, read before any of them is validated or solved."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from relia_cli.cli import inputs
from relia_cli.cli.options import Options
from relia_cli.cli.relay import Relay
from relia_cli.errors import InputError
from relia_cli.runner.source import Source


class Call:
    def __init__(self, studies: Sequence[str | None], options: Options) -> None:
        self.names = inputs.result_names(studies, options)
        self.permissions = inputs.permissions_of(options)
        self._sources: dict[str, Source] = {}
        self._errors: dict[str, Exception] = {}
        for study, name in zip(studies, self.names, strict=True):
            try:
                self._sources[name] = inputs.load(study, options, self.permissions)
            except InputError as error:
                # Still one of the call, so that no later study reads its earlier results.
                self._sources[name] = replace(Source.of({}), folder=Path(study or "").parent)
                self._errors[name] = error
        self.relay = Relay(self._sources, options.out)

    def source(self, name: str) -> Source:
        if name in self._errors:
            raise self._errors[name]
        return self._sources[name]
