"""Demand at the entry and on ramps, from listed flows or from counts."""

import math
from collections.abc import Sequence

from stca_lwr.errors import InputError
from stca_lwr.reading.counts import Counts
from stca_lwr.reading.messages import Caution, quoted, span
from stca_lwr.reading.rounding import DIGITS, vehicles_per_step
from stca_lwr.reading.run_times import Run, run_steps
from stca_lwr.reading.schema import FlowKeys
from stca_lwr.reading.timestamps import format_clock
from stca_lwr.road import limits
from stca_lwr.road.demand import Demand
from stca_lwr.road.scenario import Lattice, Scenario


def counted_demand(counts: Counts, steps: int | None, lattice: Lattice, notes: list[str]) -> Demand:
    """The entry's demand from counts. Without `steps`, the run lasts as long as they do."""
    last = round(counts.seconds[-1] / lattice.time_step_s, DIGITS)
    if steps is None:
        steps = steps_until(counts.seconds[-1], lattice, "demand")
    if last < steps:
        rest = span((steps - last) * lattice.time_step_s)
        notes.append(f"The run goes on for {rest} after the counts end, with no demand.")
    return _cumulative(counts, steps, lattice)


def counted_ramp_demand(counts: Counts, road: Scenario, notes: list[str]) -> Demand:
    """A ramp's demand from counts that have been cut to the run."""
    rest = road.steps * road.lattice.time_step_s - counts.lead_s - counts.seconds[-1]
    for part, seconds in ("first", counts.lead_s), ("last", rest):
        # A list of vehicles begins and ends with a vehicle, so a short lull at its ends is no hole.
        if seconds >= max(counts.averaging_s, road.lattice.time_step_s):
            notes.append(Caution(f"The counts miss the run's {part} {span(seconds)}, in which nobody joins here."))
    if counts.clock_start_s is None and road.clock_start_s is not None:
        notes.append(
            f"The counts have no time of day, so they begin with the run at {format_clock(road.clock_start_s)}."
        )
    return _cumulative(counts, road.steps, road.lattice)


def steps_until(seconds: float, lattice: Lattice, key: str) -> int:
    """The length of a run that lasts as long as the counts under `key` do."""
    steps = max(1, math.ceil(round(seconds / lattice.time_step_s, DIGITS)))  # upwards, so that no vehicle is lost
    if steps > limits.MAX_STEPS:
        raise InputError(
            f"{key}: the counts last {steps:,} steps, over the limit of {limits.MAX_STEPS:,}. "
            "Choose a window with `from` and `until`."
        )
    return steps


def _cumulative(counts: Counts, steps: int, lattice: Lattice) -> Demand:
    times = [round((counts.lead_s + second) / lattice.time_step_s, DIGITS) for second in counts.seconds]
    knots = {0.0: 0.0} | {time: total for time, total in zip(times, counts.vehicles, strict=True) if 0 < time < steps}
    knots[float(steps)] = counts.vehicles[-1]
    return Demand(tuple(knots), tuple(knots.values()), counts.averaging_s / lattice.time_step_s)


def listed_demand(
    entries: Sequence[FlowKeys], run: Run, steps: int, lattice: Lattice, notes: list[str], is_entry: bool = False
) -> Demand:
    """The demand of the entry or a ramp. Of the flows that begin before the run, the last one holds at its start."""
    moments = {f"demand: entry {number}: from": entry.start for number, entry in enumerate(entries, 1)}
    disorder = "this is not later than the entry before. List each time once, in order."
    starts = [max(start, 0.0) for start in run_steps(moments, run, lattice, disorder, notes, begins_run=is_entry)]
    flows = [vehicles_per_step(entry.flow, lattice) for entry in entries]
    for number, (entry, flow) in enumerate(zip(entries, flows, strict=True), 1):
        if flow > limits.MAX_FLOW:
            raise InputError(
                f"demand: entry {number}: flow: {quoted(entry.flow.text)} is over the limit of "
                f"{limits.MAX_FLOW:g} veh/step. Check the number and its unit."
            )
    if is_entry and run.clock_start_s is not None:
        notes.append(f"The run begins at {format_clock(run.clock_start_s)}, the first `from` of the demand.")
    if not is_entry and starts[0] >= steps:
        notes.append(Caution("The run ends before the first `from`, so nobody joins here."))
        return Demand.from_flows([], steps)
    if starts[0] > 0:
        notes.append(f"There is no demand before {span(starts[0] * lattice.time_step_s)}, the first `from`.")
    if late := [number for number, start in enumerate(starts, 1) if start >= steps]:
        notes.append(f"The run ends before entry {late[0]} of the demand begins.")
    return Demand.from_flows(list(dict(zip(starts, flows, strict=True)).items()), steps)
