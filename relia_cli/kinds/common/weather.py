"""The words and the figure of the weather that drives a runoff model."""

from relia_cli.display import number
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.gr3.analysis.weather import WeatherFacts
from relia_cli.result import Findings, Table


def describe_weather(facts: WeatherFacts, place: str = "", suffix: str = "") -> Findings:
    """Of several catchments, each has a `place` for its sentences and a `suffix` for its table."""
    found = Findings()
    if facts.evaporation:
        yearly = number(facts.evaporation.mean_mm_per_year, "mm", 3)
        found.method.append(
            f"Potential evaporation{place}: from the temperature, after Oudin et al. (2005); {yearly} a year."
        )
    if snow := facts.snow:
        name, bands = f"snow{suffix}", f"{snow.bands} band{'s of equal area' * (snow.bands > 1)}"
        found.method.append(f"Snow{place}: CemaNeige (Valery et al. 2014), in {bands}.")
        found.limits.append(
            "The snow model has been tested through flows, not on measured snow. It has no glaciers."
        )
        found.tables[name] = Table({"time": snow.times, "pack_mm": snow.pack_mm})
        layer = Layer("line", name, "time", "pack_mm")
        found.figures.append(
            Figure(name, f"The snow pack{place}", Axis("time"), Axis("water in the snow", "mm"), (layer,))
        )
    return found
