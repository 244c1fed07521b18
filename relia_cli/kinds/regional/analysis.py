"""Tests whether the sites form a region, and fits its growth curve."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from relia_cli.engine.experiment import random_stream
from relia_cli.errors import ComputationError
from relia_cli.kinds.regional.build import Sites
from relia_cli.kinds.regional.spec import RegionalStudy
from relia_cli.model import FloatArray
from relia_cli.probability.extremes import regions
from relia_cli.probability.extremes.growth import GROWTH_LAWS, GrowthCurve, Kappa, fit_kappa
from relia_cli.typed import Among, internal

_MOST_DISCORDANCY = 3.0


@dataclass(frozen=True)
class Region:
    site_count: int
    """Number of sites."""
    years: int
    """Their years of record, added up."""
    l_cv: float
    """The sites' mean L-CV, weighted by their years."""
    l_skew: float
    """Their L-skew, weighted so."""
    l_kurtosis: float
    """Their L-kurtosis, weighted so."""
    critical_discordancy: float
    """Above this a site is discordant."""
    discordant_count: int
    """Number of such sites."""
    kappa: Kappa
    """The law from which regions are drawn for the tests."""
    rare_discordancy: float = internal()
    """What even the worst site of a true region seldom passes. In a large one it is above the critical."""


@dataclass(frozen=True)
class Heterogeneity:
    v1: float
    """Standard deviation of the sites' L-CV."""
    v2: float
    """Their mean distance from the region, in L-CV and L-skew."""
    v3: float
    """The same in L-skew and L-kurtosis."""
    h1: float
    """How many standard deviations v1 lies above that of true regions; from 1 the region is in doubt."""
    h2: float
    """The same for v2."""
    h3: float
    """The same for v3."""


@dataclass(frozen=True)
class GrowthFactor:
    return_period: float
    """In years."""
    factor: float | None
    """The level over the site's mean; null without a fit."""


@dataclass(frozen=True)
class RegionalFit:
    parameters: dict[Annotated[str, Among("law_parameter")], float] | None
    """Of the growth curve, with the names and signs of a variable's law."""
    l_kurtosis: float | None
    """The law's own."""
    z: float | None
    """Its distance from the region's, in standard deviations; within 1.64 the law fits."""
    growth_factors: list[GrowthFactor]
    """A row for each return period."""
    curve: GrowthCurve | None = internal(None)


@dataclass(frozen=True)
class SiteLevel:
    return_period: float
    """In years."""
    level: float | None
    """The site's mean times the best law's factor, in the unit of the data. It has no interval."""


@dataclass(frozen=True)
class Site:
    discordancy: float
    """How far its L-moment ratios lie from those of the others."""
    return_levels: list[SiteLevel]
    """A row for each return period."""


@dataclass(frozen=True)
class Analysis:
    region: Region
    """The sites taken together."""
    heterogeneity: Heterogeneity
    """Whether they differ more than chance allows."""
    fits: dict[Annotated[str, Among("law")], RegionalFit]
    """The growth curve of each law."""
    best_law: str | None
    """The law whose z is nearest to 0."""
    sites: dict[Annotated[str, Among("site")], Site]
    """By name."""
    data: Sites = internal()
    periods: list[float] = internal()


@dataclass(frozen=True)
class RatioPoint:
    law: str
    l_skew: float
    l_kurtosis: float


@dataclass(frozen=True)
class CurvePoint:
    law: str
    return_period: float
    factor: float


@dataclass(frozen=True)
class Charts:
    ratio_curves: list[RatioPoint]
    growth_curves: list[CurvePoint]


def pool(study: RegionalStudy, sites: Sites) -> Analysis:
    region, discordancies = _region(sites)
    rng = random_stream(study.seed, "regions")
    simulated = regions.simulate(region.kappa, sites.years, study.simulations, rng)
    spreads = regions.spreads(sites.ratios, sites.years)
    heterogeneity = Heterogeneity(*spreads, *(spreads - simulated.spread_means) / simulated.spread_sds)
    fits: dict[str, RegionalFit] = {
        law: _fit(law, region, simulated, study.return_periods) for law in dict.fromkeys(study.distributions)
    }
    distances = {law: abs(entry.z) for law, entry in fits.items() if entry.z is not None}
    best = min(distances, key=distances.__getitem__, default=None)
    factors = fits[best or study.distributions[0]].growth_factors
    by_site = {
        name: Site(own, [SiteLevel(row.return_period, row.factor and mean * row.factor) for row in factors])
        for name, mean, own in zip(sites.names, sites.means, discordancies, strict=True)
    }
    return Analysis(region, heterogeneity, fits, best, by_site, data=sites, periods=study.return_periods)


def _region(sites: Sites) -> tuple[Region, FloatArray]:
    l_cv, l_skew, l_kurtosis = regions.regional_ratios(sites.ratios, sites.years)
    try:
        kappa = fit_kappa(l_cv, l_skew, l_kurtosis)
    except ComputationError:
        raise ComputationError(
            f"no kappa law has an L-skew of {l_skew:.3f} with an L-kurtosis of {l_kurtosis:.3f}, so the "
            "region cannot be tested. Check that the values are yearly maxima."
        ) from None
    discordancies, rare = regions.discordancy(sites.ratios), regions.rare_discordancy(len(sites.names))
    critical = min(rare, _MOST_DISCORDANCY)
    counts = len(sites.names), int(sites.years.sum())
    discordant = int(np.count_nonzero(discordancies > critical))
    region = Region(*counts, l_cv, l_skew, l_kurtosis, critical, discordant, kappa, rare_discordancy=rare)
    return region, discordancies


def _fit(law: str, region: Region, simulated: regions.Simulated, periods: list[float]) -> RegionalFit:
    try:
        curve = GROWTH_LAWS[law].fit(region.l_cv, region.l_skew)
    except ComputationError:
        return RegionalFit(None, None, None, [GrowthFactor(period, None) for period in periods])
    bias = simulated.l_kurtosis_mean - region.l_kurtosis
    z = (curve.l_kurtosis - region.l_kurtosis + bias) / simulated.l_kurtosis_sd
    factors = [GrowthFactor(*row) for row in zip(periods, curve.factors(np.array(periods)), strict=True)]
    return RegionalFit(curve.parameters, curve.l_kurtosis, z, factors, curve=curve)


def chart(analysis: Analysis) -> Charts:
    periods, skews = np.geomspace(1.05, max(*analysis.periods, 100), 40), analysis.data.ratios[:, 1]
    return Charts(
        [point for law in analysis.fits for point in _ratio_curve(law, skews.min(), skews.max())],
        [
            CurvePoint(law, *row)
            for law, entry in analysis.fits.items()
            if entry.curve
            for row in zip(periods, entry.curve.factors(periods), strict=True)
        ],
    )


def _ratio_curve(law: str, lowest: float, highest: float) -> Iterator[RatioPoint]:
    for l_skew in np.linspace(lowest - 0.03, highest + 0.03, 15):
        with suppress(ComputationError):
            yield RatioPoint(law, l_skew, GROWTH_LAWS[law].fit(1, l_skew).l_kurtosis)


def result_names(study: RegionalStudy, sites: Sites) -> dict[str, list[str]]:
    """For `Context.names`."""
    parameters = [name for law in study.distributions for name in GROWTH_LAWS[law].names]
    return {"site": sites.names, "law": list(study.distributions), "law_parameter": parameters}
