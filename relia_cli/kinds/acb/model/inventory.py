"""Level 3: the damage to assets, and how each sample differs from their map."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from relia_cli.hydrology.damage.assets import ROUNDING_M, Curves, Exposure, Variation, true_types
from relia_cli.hydrology.damage.error_field import ErrorField
from relia_cli.model import FloatArray, Samples
from relia_cli.probability.distributions import Law
from relia_cli.study.quantity import Quantity
from relia_cli.study.scope import NO_SEED

_UNDER_WATER = Curves.of([(np.array([3 * ROUNDING_M]), np.ones(1))])


def _uniforms(seeds: FloatArray, count: int) -> FloatArray:
    from relia_cli.hydrology.damage.kernels import seeded_uniforms

    return seeded_uniforms(np.array(seeds), count)


@dataclass(frozen=True, eq=False)
class SizeError:
    seed: str
    law: Law
    count: int

    def draw(self, seeds: FloatArray) -> FloatArray:
        factors = np.maximum(self.law.quantile(_uniforms(seeds, self.count)), 0)
        return np.where(seeds[:, None] == NO_SEED, 1.0, factors)


@dataclass(frozen=True)
class Confusion:
    seed: str
    matrix: FloatArray
    curves: NDArray[np.int32]
    """The curve of each type of the matrix, a row for each part."""

    def true_curves(self, mapped: NDArray[np.int32]) -> NDArray[np.int32]:
        """The curves that assets which are mapped with these may turn out to have."""
        return np.concatenate([own[self.matrix[:, np.isin(own, mapped)].any(axis=1)] for own in self.curves])

    def draw(self, seeds: FloatArray, types: NDArray[np.int32]) -> list[NDArray[np.int32]]:
        """The true types of each part. One that the matrix does not list is mapped rightly."""
        uniforms, drawn = _uniforms(seeds, types.shape[1]), []
        for mapped, curves in zip(types, self.curves, strict=True):
            matches = mapped[:, None] == curves
            true = curves[true_types(matches.argmax(axis=1).astype(np.int32), self.matrix, uniforms)]
            drawn.append(np.where(matches.any(axis=1) & (seeds[:, None] != NO_SEED), true, mapped))
        return drawn


@dataclass(frozen=True, eq=False)
class LevelError:
    seed: str
    sign: float
    """Of the error in the depth."""
    field: ErrorField

    def draw(self, seeds: FloatArray) -> FloatArray:
        is_drawn = seeds[:, None] != NO_SEED
        if is_drawn.any():
            return self.sign * self.field.draw(ndtri(_uniforms(seeds, self.field.size)) * is_drawn)
        return np.repeat(self.sign * self.field.draw(np.zeros((1, self.field.size))), len(seeds), axis=0)


@dataclass(frozen=True, eq=False)
class Inventory:
    """The assets and curves of one situation. A row of assets has every site of the study."""

    type_names: list[str]
    curves: Curves
    types: NDArray[np.int32]
    """A row for each part; -1 where this situation lacks the asset."""
    unit_values: Sequence[Quantity]
    scales: Sequence[Quantity]
    shifts_m: Sequence[Quantity]
    size_error: SizeError | None
    confusion: Confusion | None
    level_errors: Sequence[LevelError]


@dataclass(frozen=True, eq=False)
class Water:
    """One flood over the assets of one zone."""

    inventory: Inventory
    exposures: Sequence[Exposure]
    """For each part."""
    people: Exposure | None
    level_m: Quantity | None = None
    """Lifts the water of the exposures, which is then that of a level of 0."""


Branch = Quantity | Water
"""What a flood does where the levee fails, or holds: an amount of damage, or the water that does it."""


@dataclass
class Losses:
    """What each branch does in one block of samples. All situations share its random errors."""

    inputs: Samples
    _known: dict[Any, Any] = field(default_factory=dict)

    def damage(self, branch: Branch) -> FloatArray:
        """In each sample, or one value where it is fixed."""
        if not isinstance(branch, Water):
            return np.atleast_1d(branch.value(self.inputs))
        if branch not in self._known:
            self._known[branch] = sum(self._by_part(branch))
        return np.asarray(self._known[branch])

    def people(self, water: Branch) -> FloatArray:
        """How many have water above their floor."""
        size = self.inputs.size
        if not isinstance(water, Water) or water.people is None:
            return np.zeros(size)
        errors = self._variations(water.inventory)[0].depth_errors_m
        return self._sum(
            water, water.people, _UNDER_WATER, Variation(np.ones((size, 1)), np.zeros((size, 1)), errors)
        )

    def damage_by_asset(self, water: Water) -> FloatArray:
        """In a single sample, a row for each part."""
        terms = np.zeros(water.inventory.types.shape)
        self._by_part(water, terms)
        return terms

    def depth_by_asset(self, water: Water) -> FloatArray:
        """In a single sample, above the floor of the first part; NaN where it is dry."""
        exposure, errors = water.exposures[0], self._variations(water.inventory)[0].depth_errors_m[0]
        own = exposure.depths + (water.level_m(self.inputs) if water.level_m else 0)
        own += errors[exposure.assets] if len(errors) else 0
        is_wet = own > (exposure.grounds + ROUNDING_M if len(exposure.grounds) else -np.inf)
        depths = np.full(water.inventory.types.shape[1], np.nan)
        depths[exposure.assets[is_wet]] = own[is_wet]
        return depths

    def _by_part(self, water: Water, terms: FloatArray | None = None) -> list[FloatArray]:
        parts = enumerate(zip(water.exposures, self._variations(water.inventory), strict=True))
        return [
            self._sum(
                water, exposure, water.inventory.curves, variation, None if terms is None else terms[part]
            )
            for part, (exposure, variation) in parts
        ]

    def _sum(
        self,
        water: Water,
        exposure: Exposure,
        curves: Curves,
        variation: Variation,
        terms: FloatArray | None = None,
    ) -> FloatArray:
        from relia_cli.hydrology.damage.kernels import flood_damage

        return flood_damage(
            exposure, curves, variation, terms, water.level_m(self.inputs) if water.level_m else None
        )

    def _variations(self, inventory: Inventory) -> list[Variation]:
        if inventory not in self._known:
            unit_values, scales, shifts = (
                np.column_stack([quantity(self.inputs) for quantity in by_type])
                for by_type in (inventory.unit_values, inventory.scales, inventory.shifts_m)
            )
            drawn = {}
            if inventory.size_error and self._is_drawn(inventory.size_error.seed):
                drawn["size_factors"] = self._drawn(inventory.size_error)
            if inventory.level_errors:
                drawn["depth_errors_m"] = sum(map(self._drawn, inventory.level_errors))
            by_part = [drawn] * len(inventory.types)
            if (confusion := inventory.confusion) and self._is_drawn(confusion.seed):
                types = confusion.draw(self.inputs[confusion.seed], inventory.types)
                by_part = [drawn | {"types": own} for own in types]
            self._known[inventory] = [Variation(scales * unit_values, shifts, **own) for own in by_part]
        return list(self._known[inventory])

    def _is_drawn(self, seed: str) -> bool:
        return bool((self.inputs[seed] != NO_SEED).any())

    def _drawn(self, error: SizeError | LevelError) -> Any:
        if error not in self._known:
            self._known[error] = error.draw(self.inputs[error.seed])
        return self._known[error]
