"""The model and its parameters in words."""

from relia_cli.display import Labels, number, unit_of
from relia_cli.doubts import Doubt
from relia_cli.kinds.gr3.analysis.fit import Fit
from relia_cli.result import Findings, Grid

_PARAMETERS = {
    "a_mm": "soil capacity A",
    "b_mm": "routing capacity B",
    "c_h": "delay C",
    "x1_mm": "soil capacity X1",
    "x2_mm": "groundwater exchange X2",
    "x3_mm": "routing capacity X3",
    "x4": "delay X4",
    "snow_inertia": "thermal inertia of the snow",
    "melt_mm_per_c": "melt factor",
}
_UNITS = {"x4": "steps", "melt_mm_per_c": "mm a day for each °C"}
_ORIGINS = {
    "gr3": "relia's reconstruction of the model that Yang and Parent (1996) describe in words",
    **dict.fromkeys(("gr4j", "gr4h"), "after Perrin et al. (2003)"),
}
_TESTED = {
    "gr3": "GR3 could not be checked against its original, so its parameters hold in relia only, "
    "and at the step of this record only.",
    "gr4j": "GR4J gives the flows of two other programs to a millionth of a millimetre.",
    "gr4h": "GR4H has been checked against its equations, but not against another program.",
}


def parameter_label(name: str, labels: Labels) -> str:
    return labels.given.get(name, _PARAMETERS[name])


def parameter_grid(fit: Fit, labels: Labels) -> Grid:
    rows = [
        [parameter_label(name, labels), number(value), _UNITS.get(name, unit_of(name))]
        for name, value in fit.parameters.items()
    ]
    return Grid(
        f"{'Calibrated' if fit.is_calibrated else 'Given'} parameters", ["parameter", "value", "unit"], rows
    )


def describe_fit(name: str, fit: Fit, labels: Labels) -> Findings:
    found = Findings(method=[f"{name.upper()}: {_ORIGINS[name]}."])
    found.limits.append(
        f"{_TESTED[name]} The model takes the catchment as one unit, with no reservoirs or abstractions, "
        "and its scores say little about floods larger than those of the record."
    )
    if fit.is_calibrated:
        found.method[0] += (
            " Calibration is by a grid and a polish of its best hollows, with no random numbers."
        )
        found.doubts += [
            Doubt(
                "parameter_on_bound",
                f"The calibrated {parameter_label(own, labels)} lies on the bound of its search, "
                "so the data do not determine it.",
            )
            for own in fit.on_bound
        ]
    return found
