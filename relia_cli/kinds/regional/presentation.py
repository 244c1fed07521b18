"""The sentences, tables and figures of a regional analysis."""

import numpy as np

from relia_cli.display import law_label, number
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.common.frequency import PERIOD_AXIS
from relia_cli.kinds.extremes.build import listed
from relia_cli.kinds.regional.analysis import Analysis, Charts
from relia_cli.result import Cells, Findings, Grid, Table
from relia_cli.typed import keys_of

_FITS_WITHIN = 1.64
_MOST_SITES_SHOWN = 30
_LEAST_L_CV = 0.03
_METHOD = (
    "Index-flood method with L-moments (Hosking and Wallis 1997). Each site's maxima, divided by its mean, "
    "follow one growth curve. The region's ratios are the sites', weighted by their years. The tests "
    "compare them with regions of independent sites, drawn from a kappa law."
)
_LIMITS = (
    "The levels have no interval. They are uncertain through the growth curve, through each site's mean, "
    "and through any difference between the sites. The tests agree with Hosking's own program, but take "
    "the sites as independent: gauges that share their floods hold less information than their years suggest."
)


def present(analysis: Analysis, charts: Charts | None) -> Findings:
    found = Findings(results=keys_of(analysis), method=[_METHOD], limits=[_LIMITS], tables=_tables(analysis))
    found.say(_answer(analysis))
    region, h1 = analysis.region, analysis.heterogeneity.h1
    found.say(
        f"The region has {region.site_count:,} sites with {region.years:,} years in all. "
        f"It is {_verdict(h1)} (H1 = {h1:.2f}). Discordant sites: {region.discordant_count or 'none'}."
    )
    found.summary += [_growth_grid(analysis), _site_grid(analysis)]
    found.headlines += ["heterogeneity.h1", "best_law"] + [
        f"fits.{law}.growth_factors[return_period={period:g}].factor"
        for law in analysis.fits
        for period in analysis.periods
    ]
    found.extend(_remarks(analysis))
    if charts:
        found.extend(_figures(analysis, charts))
    return found


def _verdict(h1: float) -> str:
    return "heterogeneous" if h1 >= 2 else "possibly heterogeneous" if h1 >= 1 else "acceptably homogeneous"


def _answer(analysis: Analysis) -> str:
    if not (best := analysis.best_law):
        return "No law could be fitted to this region."
    rows = analysis.fits[best].growth_factors
    row = min(rows, key=lambda own: max(own.return_period / 100, 100 / own.return_period))
    return (
        f"The {row.return_period:,g}-year level of a site is {number(row.factor)} times its mean, "
        f"by the {law_label(best)} law. The levels have no interval."
    )


def _growth_grid(analysis: Analysis) -> Grid:
    rows = [
        [law_label(law), f"{entry.z:.2f}", *(number(row.factor) for row in entry.growth_factors)]
        for law, entry in analysis.fits.items()
        if entry.z is not None
    ]
    header = ["law", "Z", *(f"{period:,g} years" for period in analysis.periods)]
    return Grid(f"Growth factors; a law fits where Z is within {_FITS_WITHIN}", header, rows)


def _site_grid(analysis: Analysis) -> Grid:
    data = analysis.data
    rows = [
        [name, f"{site.discordancy:.2f}", number(mean), *(number(row.level) for row in site.return_levels)]
        for (name, site), mean in zip(analysis.sites.items(), data.means, strict=True)
    ]
    title = "Return levels" + f" in {data.unit}" * bool(data.unit)
    title += f", of the first {_MOST_SITES_SHOWN} sites" * (len(rows) > _MOST_SITES_SHOWN)
    header = ["site", "discordancy", "mean", *(f"{period:,g} years" for period in analysis.periods)]
    return Grid(title, header, rows[:_MOST_SITES_SHOWN])


def _tables(analysis: Analysis) -> dict[str, Table]:
    data, sites = analysis.data, analysis.sites
    units = {"return_period": "years", "level": data.unit, "mean": data.unit}
    levels = ({"site": name} | keys_of(row) for name, site in sites.items() for row in site.return_levels)
    factors = (
        {"law": law} | keys_of(row) for law, own in analysis.fits.items() for row in own.growth_factors
    )
    discordancies = np.array([site.discordancy for site in sites.values()])
    columns: dict[str, Cells] = {"site": data.names, "years": data.years, "mean": data.means}
    columns |= dict(zip(("l_cv", "l_skew", "l_kurtosis"), data.ratios.T, strict=True))
    columns |= {
        "discordancy": discordancies,
        "discordant": discordancies > analysis.region.critical_discordancy,
    }
    return {
        "return_levels": Table.from_rows(levels, units),
        "growth_factors": Table.from_rows(factors, units),
        "sites": Table(columns, units),
        "region": Table.from_rows([keys_of(analysis.region) | keys_of(analysis.heterogeneity)]),
    }


def _remarks(analysis: Analysis) -> Findings:
    found, region, h1 = Findings(), analysis.region, analysis.heterogeneity.h1
    found.failures += [
        f"The {law_label(law)} law cannot have the region's L-skew of {region.l_skew:.3f}."
        for law, entry in analysis.fits.items()
        if entry.z is None
    ]
    if h1 >= 1:
        text = (
            f"The region is {_verdict(h1)} (H1 = {h1:.2f}), so one growth curve may not suit all its sites."
        )
        found.doubts.append(Doubt("heterogeneous_region", f"{text} Split it, or leave sites out with where."))
    elif h1 < -2:
        found.warnings.append(
            f"The sites are more alike than chance allows (H1 = {h1:.2f}): they share floods."
        )
    discordant = {
        name: site.discordancy
        for name, site in analysis.sites.items()
        if site.discordancy > region.critical_discordancy
    }
    if discordant:
        text = (
            f"These sites are discordant, above {region.critical_discordancy:.2f}: "
            f"{listed(f'{name} ({own:.2f})' for name, own in discordant.items())}. Check their data."
        )
        if max(discordant.values()) > region.rare_discordancy:
            found.doubts.append(Doubt("discordant_site", text))
        else:
            found.warnings.append(f"{text} Among so many sites, chance may explain it.")
    if (best := analysis.best_law) and abs(z := analysis.fits[best].z or 0) >= _FITS_WITHIN:
        text = (
            f"No law fits the region: the nearest, {law_label(best)}, has Z = {z:.2f}, beyond {_FITS_WITHIN}."
        )
        found.doubts.append(Doubt("poor_fit", text))
    if region.l_cv < _LEAST_L_CV:
        text = (
            f"The values vary very little about their means (L-CV {number(region.l_cv, digits=2)}). If they "
            "are water levels, their ratio to the mean depends on the datum. Use discharges or rain."
        )
        found.doubts.append(Doubt("depends_on_datum", text))
    return found


def _figures(analysis: Analysis, charts: Charts) -> Findings:
    tables = {
        "growth_curves": Table.from_rows(charts.growth_curves, {"return_period": "years"}),
        "ratio_curves": Table.from_rows(charts.ratio_curves),
    }

    def laws(table: str, x: str, y: str) -> tuple[Layer, ...]:
        return tuple(Layer("line", table, x, y, law_label(law), where={"law": law}) for law in analysis.fits)

    def sites(y: str) -> tuple[Layer, ...]:
        return (
            Layer("points", "sites", "l_skew", y, "site", where={"discordant": False}, style="faint"),
            Layer("points", "sites", "l_skew", y, "discordant site", where={"discordant": True}),
            Layer("points", "region", "l_skew", y, "region", style="strong"),
        )

    growth, ratios = (
        laws("growth_curves", "return_period", "factor"),
        laws("ratio_curves", "l_skew", "l_kurtosis"),
    )
    caption = "A law suits the region where its line passes near the region's point."
    figures = [
        Figure("growth_curves", "Growth curves", PERIOD_AXIS, Axis("level over the site's mean"), growth),
        Figure(
            "ratios",
            "L-moment ratios",
            Axis("L-skew"),
            Axis("L-kurtosis"),
            ratios + sites("l_kurtosis"),
            caption=caption,
        ),
        Figure("spread", "The scatter of the sites", Axis("L-skew"), Axis("L-CV"), sites("l_cv")),
    ]
    return Findings(tables=tables, figures=figures)
