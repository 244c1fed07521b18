"""The assets as their file has them."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray
from relia_cli.result import Geometry


@dataclass(frozen=True)
class Sites:
    """What tells the assets apart, and where they stand. Each field has a row for each asset."""

    ids: list[str]
    types: list[str]
    coordinates: FloatArray | None
    """x and y in metres, to draw a map; None unless every asset has them."""
    geometry: Geometry | None = None
    """As the file has it, where its coordinate system is known."""

    def joined(self, other: "Sites") -> tuple["Sites", NDArray[np.intp]]:
        """These sites, then those of `other` with a new id; and the row there of each site of `other`."""
        known = {site: row for row, site in enumerate(_numbered(self.ids))}
        rows = np.array([known.setdefault(site, len(known)) for site in _numbered(other.ids)], np.intp)
        new = np.flatnonzero(rows >= len(self.ids))
        if not len(new):
            return self, rows
        joined = Sites(
            self.ids + [other.ids[row] for row in new],
            self.types + [other.types[row] for row in new],
            None
            if self.coordinates is None or other.coordinates is None
            else np.concatenate([self.coordinates, other.coordinates[new]]),
            self.geometry and _joined(self.geometry, other.geometry, new),
        )
        return joined, rows


def _joined(own: Geometry, other: Geometry | None, rows: NDArray[np.intp]) -> Geometry:
    """A layer has one system, so a site in another one is left without a shape."""
    added = [other.wkb[row] if other and other.crs == own.crs else None for row in rows]
    return Geometry([*own.wkb, *added], own.crs)


def _numbered(ids: list[str]) -> list[tuple[str, int]]:
    """An id may stand on several rows, which then pair in their order."""
    seen, numbered = Counter[str](), []
    for name in ids:
        seen[name] += 1
        numbered.append((name, seen[name]))
    return numbered


@dataclass(frozen=True)
class Part:
    """What one curve values in each asset, such as its contents. Most files have a single part."""

    types: NDArray[np.int32]
    """The place of each asset's curve."""
    sizes: FloatArray
    caps: FloatArray
    """Infinite where there is none."""
    type_suffix: str = ""


@dataclass(frozen=True)
class Assets:
    """An asset is a building: its parts share its random errors, and its people are on the first's floor."""

    sites: Sites
    has_ids: bool
    parts: list[Part]
    people: FloatArray | None
    zones: list[str] | None


@dataclass(frozen=True)
class Depths:
    """One flood at one part of each asset, in metres above its floor."""

    water_m: FloatArray
    """NaN where the map is dry."""
    ground_m: FloatArray
    """Water that is no higher does not reach the asset; minus infinity where the ground is not known."""
    is_zero: NDArray[np.bool_]
    """Where the map holds exactly 0, which may have been meant as dry."""
