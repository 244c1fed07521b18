"""Solves the runs of a portfolio that the cache does not hold."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache, partial

from relia_cli.engine.cache import Cache, content_hash, fingerprint
from relia_cli.engine.installation import code_fingerprint, libraries
from relia_cli.engine.workers import Resources
from relia_cli.errors import InputError
from relia_cli.runner.portfolio.outcome import Outcome, solve_each
from relia_cli.runner.portfolio.variants import Variant
from relia_cli.runner.run import Permissions, Prepared, prepare
from relia_cli.runner.source import Source
from relia_cli.study.context import Context
from relia_cli.study.workload import Workload

_SIZED_RUNS = 20


@dataclass(frozen=True)
class Portfolio:
    source: Source
    variants: Sequence[Variant]
    permissions: Permissions
    ships_data: bool = False
    """Whether the workers lack this machine's disk."""

    def prepare(self, variant: Variant) -> Prepared:
        return prepare(variant.applied_to(self.source), self.permissions)

    def valid_runs(self) -> Iterator[Prepared]:
        """The others get their errors when they run."""
        for variant in self.variants:
            with suppress(InputError):
                yield self.prepare(variant)

    def check_path(self, path: str, first: Prepared) -> None:
        """Refuse a path under `results` that no run can have."""
        try:
            first.check_path(path)
        except InputError:
            for other in self.valid_runs():
                with suppress(InputError):
                    return other.check_path(path)
            raise

    def workload(self, first: Prepared) -> Workload:
        """Of all runs. Those that set the same numbers of samples are taken to cost the same."""
        typical = first.context.workload
        sections = {key.partition(".")[0] for key in typical.certain | typical.at_most}
        alike: dict[str, list[Variant]] = {}
        for variant in self.variants:
            sizes = [(item.key, item.text) for item in variant.settings if item.key[0] in sections]
            alike.setdefault(str(sizes), []).append(variant)
        parts = []
        for index, group in enumerate(alike.values()):
            if len(alike) > 1 and index < _SIZED_RUNS:
                with suppress(InputError):
                    typical = self.prepare(group[0]).context.workload
            parts += [typical] * len(group)
        return Workload.total(parts)

    def run(self, resources: Resources, batch: int) -> tuple[list[Outcome], int]:
        """The outcome of each variant, and how many came from the cache."""
        cache, keys = Cache(self.permissions.cache_dir), self._keys()
        known = self._still_valid({key: Outcome.from_plain(data) for key, data in cache.get(keys).items()})
        outcomes = {index: known[key] for index, key in enumerate(keys) if key in known}
        reused = len(outcomes)
        missing = [index for index in range(len(keys)) if index not in outcomes]
        groups = [missing[start : start + batch] for start in range(0, len(missing), batch)]
        tasks = (
            [(self.variants[index], self._permissions_for(self.variants[index])) for index in group]
            for group in groups
        )
        # A worker on a cluster stands in another folder.
        source = replace(self.source, folder=self.source.folder.absolute())
        resources.progress("Runs", reused, len(keys))
        for group, solved in zip(
            groups, resources.workers.map(partial(solve_each, source), tasks), strict=True
        ):
            new = dict(zip(group, solved, strict=True))
            outcomes |= new
            cache.put({keys[index]: asdict(item) for index, item in new.items() if item.files is not None})
            resources.progress("Runs", len(outcomes), len(keys))
        return [outcomes[index] for index in range(len(keys))], reused

    def _keys(self) -> list[str]:
        shared = fingerprint(code_fingerprint(), libraries(), self.source.sha256, self.source.document.data)
        return [
            fingerprint(shared, [(setting.key, setting.text) for setting in variant.settings])
            for variant in self.variants
        ]

    def _still_valid(self, stored: dict[str, Outcome]) -> dict[str, Outcome]:
        @cache
        def current_hash(name: str) -> str | None:
            with suppress(InputError):
                return content_hash(
                    Context(self.source.folder, supplied=self.permissions.supplied).read(name)
                )
            return None

        return {
            key: item
            for key, item in stored.items()
            if all(current_hash(name) == digest for name, digest in (item.files or {}).items())
        }

    def _permissions_for(self, variant: Variant) -> Permissions | InputError:
        if not self.ships_data:
            return self.permissions
        try:
            return replace(self.permissions, supplied=self.prepare(variant).context.contents)
        except InputError as error:
            return error
