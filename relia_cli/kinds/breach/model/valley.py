"""The breach wave down the valley."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.simulation import Outcomes, mean_outflows, spilled_at_start
from relia_cli.kinds.breach.spec import ReachSpec
from relia_cli.model import FloatArray, Samples
from relia_cli.study.faults import Fault, occurring

_STEPS_IN_FORMATION = 3


@dataclass
class Routed:
    times_h: FloatArray
    outputs: dict[str, FloatArray] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    first_hydrographs: dict[str, FloatArray] = field(default_factory=dict)
    """Of the first sample, at the end of each reach."""


def route_downstream(reaches: Sequence[ReachSpec], dams: Dams, outcomes: Outcomes, inputs: Samples) -> Routed:
    """Times count from the start of the simulation, but arrival from the start of the breach."""
    from relia_cli.hydrology.routing import Reach, route

    flows = np.column_stack([spilled_at_start(dams), mean_outflows(dams, outcomes.volumes_m3)])
    step_s, last = dams.step_s, flows.shape[1] - 1
    routed = Routed(np.maximum(dams.times_s - step_s / 2, 0) / 3600)
    is_breached, formation = np.isfinite(outcomes.start_s), dams.column(dams.formation_time_s)
    step_key, duration_key = ("simulation", "step_s"), ("simulation", "duration_h")
    faults = [
        Fault(
            is_breached & (step_s * _STEPS_IN_FORMATION > formation),
            formation / _STEPS_IN_FORMATION,
            step_key,
            "the routing step is too coarse to follow the breach wave, and would be unstable",
            "Set it below {:.3g} s.",
        ),
        Fault(
            outcomes.peak_time_s > dams.duration_s,
            0,
            duration_key,
            "the outflow peaks after the simulation ends",
            "Lengthen it.",
        ),
    ]
    has_passed = flows[:, -1] < 0.999 * flows.max(axis=1)
    for spec in reaches:
        flows += spec.base_flow_m3s(inputs)[:, None]
        reach = Reach(
            1000 * spec.length_km(inputs),
            *(item(inputs) for item in (spec.slope, spec.manning_n, spec.bottom_width_m, spec.side_slope)),
        )
        passage = route(flows, step_s, reach, np.floor(outcomes.start_s / step_s))
        routed.first_hydrographs[f"{spec.name}_m3s"] = flows[0].copy()
        with np.errstate(invalid="ignore"):
            arrival_s = np.where(
                is_breached, np.maximum((passage.arrival_step - 0.5) * step_s - outcomes.start_s, 0), np.inf
            )
        routed.outputs |= {
            f"{spec.name}_peak_m3s": passage.peak_m3s,
            f"{spec.name}_depth_m": passage.depth_m,
            f"{spec.name}_arrival_h": arrival_s / 3600,
            f"{spec.name}_peak_time_h": routed.times_h[passage.peak_step.astype(int)],
        }
        is_late = (has_passed & (passage.peak_step == last)) | (
            (outcomes.formation_volume_m3 > 0)
            & np.isinf(arrival_s)
            & (flows[:, -1] >= passage.peak_m3s - 1e-6)
        )
        faults += [
            Fault(
                step_s > passage.longest_step_s,
                passage.longest_step_s,
                step_key,
                f"routing is unstable at this step in reach {spec.name}",
                "Set it below {:.3g} s.",
            ),
            Fault(
                is_late,
                0,
                duration_key,
                f"the wave has not peaked at the end of reach {spec.name} when the simulation ends",
                "Lengthen it.",
            ),
        ]
    routed.faults = occurring(faults, dams.size)
    return routed
