"""The quick routing, by Muskingum-Cunge."""

from collections.abc import Sequence

import numpy as np

from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.simulation import mean_outflows, simulate, spilled_at_start
from relia_cli.hydrology.valley.waves import Course
from relia_cli.kinds.breach.model.valley import Passages, Site
from relia_cli.model import Samples
from relia_cli.study.faults import Fault, occurring

_STEPS_IN_FORMATION = 3


def route_quickly(sites: Sequence[Site], dams: Dams, inputs: Samples) -> tuple[Passages, Course]:
    """The course is that of the first sample, and has no depths."""
    from relia_cli.hydrology.routing import Reach, route

    outcomes = simulate(dams, traced=True)
    flows = np.column_stack([spilled_at_start(dams), mean_outflows(dams, outcomes.volumes_m3)])
    step_s, last = dams.step_s, flows.shape[1] - 1
    times_s, first_flows, columns = np.maximum(dams.times_s - step_s / 2, 0), [flows[0].copy()], []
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
    for spec in (site.spec for site in sites):
        flows += spec.base_flow_m3s(inputs)[:, None]
        shape = (spec.slope, spec.manning_n, spec.bottom_width_m, spec.side_slope)
        reach = Reach(1000 * spec.length_km(inputs), *(item(inputs) for item in shape if item))
        passage = route(flows, step_s, reach, np.floor(outcomes.start_s / step_s))
        first_flows.append(flows[0].copy())
        with np.errstate(invalid="ignore"):
            arrival_s = np.where(
                is_breached, np.maximum((passage.arrival_step - 0.5) * step_s - outcomes.start_s, 0), np.inf
            )
        peak_time_s = times_s[passage.peak_step.astype(int)]
        columns.append((passage.peak_m3s, passage.depth_m, arrival_s / 3600, peak_time_s / 3600))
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
    peaks, depths, arrivals, peak_times = np.moveaxis(np.array(columns), 0, -1)
    course = Course(times_s, first_flows[0], np.transpose(first_flows[1:]), np.empty(0), np.empty(0))
    return Passages(peaks, depths, arrivals, peak_times, occurring(faults, dams.size)), course
