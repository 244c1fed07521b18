from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from relia_cli.display import label_of, unit_of
from relia_cli.kinds.extremes.spec import SamplingMethod
from relia_cli.model import FloatArray
from relia_cli.probability.extremes.fitting import Sample
from relia_cli.probability.extremes.low_outliers import LowOutliers
from relia_cli.probability.extremes.sampling import Times
from relia_cli.typed import optional

FEWEST_EXTREMES = 10
MAX_EXTREMES = 50_000


@dataclass(frozen=True)
class ExcludedYear:
    year: int
    """The year; a water year is named for its end."""
    coverage: float
    """Share of its time that was measured."""
    extreme: float | None = optional()
    """Its most extreme value, if it has any."""


@dataclass(frozen=True)
class Record:
    name: str
    label: str
    unit: str
    method: SamplingMethod
    sample: Sample
    length_years: float
    times: Times | None = None
    years: NDArray[np.int64] | None = None
    """The year of each extreme, where the record has times."""
    left_out: list[ExcludedYear] = field(default_factory=list)
    reference_year: float | None = None
    history_years: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    """The years of the sample's bounds that follow the record's own."""
    undated_floods: list[int] = field(default_factory=list)
    """Those of them that stand in for a flood whose year is not known."""
    low_outliers: LowOutliers | None = None
    covariates_at: dict[str, float] = field(default_factory=dict)

    @property
    def testable_values(self) -> FloatArray:
        """For the test of low outliers. A flood that was at least so high is not known to be low."""
        values = self.sample.values
        is_capped = np.isfinite(self.sample.uncut_years.upper[: len(values)])
        return values[is_capped] if is_capped.sum() >= FEWEST_EXTREMES else values

    @property
    def all_years(self) -> NDArray[np.int64]:
        return self.history_years if self.years is None else np.concatenate([self.years, self.history_years])


def yearly_record(name: str, values: FloatArray, unit: str = "") -> Record:
    """Yearly maxima that come from no file."""
    return Record(name, label_of(name), unit or unit_of(name), "given", Sample(values), len(values))


def listed(years: Iterable[object], shown: int = 12) -> str:
    texts = [str(year) for year in years]
    return ", ".join(texts[:shown]) + (", ..." if texts[shown:] else "")
