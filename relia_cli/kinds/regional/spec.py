from typing import Annotated, Literal, get_args

from pydantic import Field

from relia_cli.kinds.extremes.spec import RecordSpec
from relia_cli.study.spec import Count, Number, OneOrMore, Study, Text, key

GrowthLawName = Literal["generalized_logistic", "gev", "generalized_normal", "pearson3", "gpd"]


class SitesSpec(RecordSpec):
    file: Text = key(
        "Path of a table with site, years, mean, l_cv, l_skew and l_kurtosis; or with site, year and a value."
    )
    site: Text | None = key("Column of the sites' names; found if it is called site or station.", None)


class RegionalStudy(Study):
    kind: Literal["regional"]
    data: SitesSpec = key("The gauges of the region.", label="gauges")
    distributions: Annotated[list[GrowthLawName], OneOrMore] = key(
        "The laws to try.", list(get_args(GrowthLawName)), min_length=1, label="laws"
    )
    simulations: Count = key("Regions drawn for the tests.", 5000, ge=100, le=1_000_000)
    return_periods: Annotated[list[Annotated[Number, Field(gt=1, le=1e9)]], OneOrMore] = key(
        "In years.", [10, 100, 1000], min_length=1, max_length=200
    )
