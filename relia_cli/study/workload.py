"""How much work a study asks for, known before any of it is done."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

_HUGE_RUNS = 1e9
_HUGE_S = 3600


@dataclass
class Workload:
    certain: dict[str, int] = field(default_factory=dict)
    """The model runs that will be made, by the key that asks for them: "uncertainty.samples"."""
    at_most: dict[str, int] = field(default_factory=dict)
    """The limits of methods that stop once they are accurate: "reliability.max_calls"."""
    seconds_per_run: float = 0.0
    """Roughly the least that one run takes on one core. Each model of a chain adds its own."""

    @classmethod
    def total(cls, parts: Iterable["Workload"]) -> "Workload":
        certain, at_most, seconds = Counter[str](), Counter[str](), 0.0
        for part in parts:
            certain.update(part.certain)
            at_most.update(part.at_most)
            seconds += sum(part.certain.values()) * part.seconds_per_run
        return cls(certain, at_most, seconds / max(certain.total(), 1))

    def statement(self) -> str | None:
        certain, further = sum(self.certain.values()), sum(self.at_most.values())
        if not certain:
            return f"at most {further:,} model runs" if further else None
        return f"{certain:,} model runs" + f", and at most {further:,} more" * bool(further)

    def warning(self) -> str | None:
        runs = sum(self.certain.values())
        seconds = runs * self.seconds_per_run
        if runs < _HUGE_RUNS and seconds < _HUGE_S:
            return None
        cost = f"take some {duration(seconds)} or more on one core" if seconds >= _HUGE_S else "are very many"
        largest = max(self.certain, key=self.certain.__getitem__)
        return f"{runs:,} model runs {cost}. If that is not meant, lower {largest}."


def duration(seconds: float) -> str:
    """A rough length of time: "40 s", "3 min", "12 days"."""
    units = {"years": 365 * 86_400, "days": 86_400, "hours": 3600, "min": 60}
    unit = next((name for name, length in units.items() if seconds >= 1.5 * length), "s")
    return f"{seconds / units.get(unit, 1):,.0f} {unit}"
