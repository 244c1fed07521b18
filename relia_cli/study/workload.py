"""How much work a study asks for, known before any of it is done."""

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

    def statement(self, repeats: int = 1) -> str | None:
        """The number of runs in words, for a study that is solved `repeats` times."""
        certain, further = (repeats * sum(runs.values()) for runs in (self.certain, self.at_most))
        if not further:
            return f"{certain:,} model runs" if certain else None
        return (
            f"{certain:,} model runs, and at most {further:,} more"
            if certain
            else f"at most {further:,} model runs"
        )

    def warning(self, repeats: int = 1) -> str | None:
        runs = repeats * sum(self.certain.values())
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
