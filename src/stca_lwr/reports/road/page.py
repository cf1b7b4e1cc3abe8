"""The report on a user's road.

It opens with the terminal's sentences, then the warnings, then the notes on how the road was read. A speed map, the
levels of service, the errors against any observations, a sketch, the bottlenecks, demand against capacity, a playback,
the detectors and the diagrams follow, all from the leading model. The last part compares the models.

To keep the page small, it draws the first 24 observed detectors, the first eight detectors' own charts, the four most
loaded places and the first twelve ways of driving. The playback takes at most 0.5 MB.
"""

import base64
import hashlib
import json
import zlib
from typing import Any

import numpy as np
from markupsafe import Markup

from stca_lwr.api.comparison import Comparison
from stca_lwr.charts import svg
from stca_lwr.charts.looks import round_up
from stca_lwr.charts.numbers import Clock, Units, shown_metrics
from stca_lwr.charts.svg import Scale, speed_scale
from stca_lwr.ensembles.trajectories import Playback
from stca_lwr.reports.accuracy import MOST_OBSERVED, Errors, observed_charts, verdict
from stca_lwr.reports.html import render
from stca_lwr.reports.places import capacity_sentences, places, start_sentence, vehicle_sentences
from stca_lwr.reports.road import charts
from stca_lwr.reports.road.answer import (
    added_up,
    answer,
    before_the_road,
    delay_against_automaton,
    discharge_table,
    shown_scores,
)
from stca_lwr.reports.road.charts import place_labels, segment_labels
from stca_lwr.reports.road.levels import level_grid
from stca_lwr.reports.road.queues import notable, queues_of
from stca_lwr.road.layout import lay_out
from stca_lwr.road.ramps import OnRamp
from stca_lwr.road.scenario import Scenario
from stca_lwr.storage.cache import PROJECT
from stca_lwr.units.times import DAY, format_day

SKETCH_PIXELS = 300  # the width of the road's sketch on a small phone

MOST_BYTES = 375_000  # of compressed frames, which take a third more in the page


def road_report(result: Comparison, program: dict[str, Any]) -> str:
    """Return the page. `program` is what `provenance.software` returns."""
    scenario, scores = result.scenario, shown_scores(result.summary, before_the_road(result))
    clock, units, along = Clock.of(scenario), Units.of(scenario), places(scenario)
    time, errors = svg.time_axis(clock), Errors.of(result.validation, speed=units.speed)
    return render(
        "road.html.jinja",
        result=result,
        scenario=scenario,
        lattice=scenario.lattice,
        clock=clock,
        units=units,
        levels=level_grid(result),
        answer=answer(result),
        scores=scores,
        added_up=added_up(result),
        metrics=shown_metrics(result.is_contest),
        errors=errors,
        verdict=verdict(errors, "At the inner detectors"),
        delay=[delay_against_automaton(scores, model) for model in result.nearest_in_delay],
        capacities=result.capacities,
        places=along,
        discharges=discharge_table(result.bottlenecks, units),
        start=start_sentence(scenario),
        vehicles=[*capacity_sentences(scenario), *vehicle_sentences(scenario)],
        sketch_labels=(segment_labels(scenario, SKETCH_PIXELS, 3), place_labels(scenario, along, SKETCH_PIXELS, 4)),
        roadside=charts.roadside(scenario, units=units),
        block=result.density.iloc[0],
        most={
            "detectors": charts.MOST_DETECTORS,
            "diagrams": charts.MOST_DIAGRAMS,
            "observed": MOST_OBSERVED,
        },
        charts={
            "loads": charts.load_charts(scenario, result.capacities, result.bottlenecks, time),
            "series": charts.series_charts(result.series[result.series.model == result.lead], time, units),
            "detectors": charts.detector_charts(result.detectors[result.detectors.model == result.lead], time, units),
            "all-series": charts.series_charts(result.series, time, units),
            "all-detectors": charts.detector_charts(result.detectors, time, units),
            "observed": observed_charts(result.observed, errors, time),
            "counts": charts.count_charts(result.counts, time),
            "diagrams": charts.diagram_charts(scenario, result.diagrams),
        },
        maps=_maps(result, time, units),
        player=result.playback and player(result.playback, scenario),
        program=program,
    )


def _maps(result: Comparison, time: svg.Axis, units: Units) -> dict[str, tuple[list[svg.Chart], Scale]]:
    """Return the leading model's speed, then all models' speed and density, and the fluids' differences in density."""
    scale = speed_scale(result.scenario, units=units)
    speed = charts.map_charts(charts.fields(result.speed, "speed_km_h"), time, scale, units)
    queues = [notable(queues_of(result.episodes, result.outlines, model)) for model in result.models]
    lead = result.models.index(result.lead)
    maps = {
        "speed": ([charts.outlined(speed[lead], queues[lead], named=True)], scale),
        "all-speed": ([charts.outlined(*own, named=False) for own in zip(speed, queues, strict=True)], scale),
    }
    density = charts.fields(result.density, "density_veh_km")
    unit = units.density
    densest = round_up(result.density.density_veh_km.max() / unit.size)
    scale = Scale(f"density ({unit})", svg.YELLOW_TO_BLUE, 0, densest, unit.size)
    maps["density"] = charts.map_charts(density, time, scale, units), scale
    if result.is_contest:
        apart = charts.differences(density)
        furthest = round_up(max(np.abs(field.values).max() for field in apart.values()) / unit.size)
        scale = Scale(f"LWR less STCA ({unit})", svg.BLUE_TO_RED, -furthest, furthest, unit.size)
        maps["differences"] = charts.map_charts(apart, time, scale, units), scale
    return maps


def _frames(playback: Playback, skipped: int) -> bytes:
    """Pack all but the first steps: the waiting lines, each lane's number of vehicles, and then the vehicles.

    Those have a distance from the one behind, and a byte for their kind and whether they stand. Numbers take two bytes,
    and all high bytes come before the low ones, which compresses better.
    """
    (steps, lanes, _), seen = playback.shape, playback.vehicles
    step, _, kind, lane, cell, speed = (column[seen.step >= skipped] for column in seen)
    row = (step - skipped) * lanes + lane
    distance = np.where(np.diff(row, prepend=-1), cell - playback.first_cell, np.diff(cell, prepend=0))
    counts = np.bincount(row, minlength=(steps - skipped) * lanes)
    numbers = np.concatenate([playback.waiting[skipped:].ravel().clip(0, 2**16 - 1), counts, distance])
    planes = numbers >> 8, numbers & 255, 2 * kind + (speed == 0)
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return (
        b"".join(packer.compress(own.astype(np.uint8).tobytes()) + packer.flush(zlib.Z_BLOCK) for own in planes)
        + packer.flush()
    )


def player(playback: Playback, scenario: Scenario) -> dict[str, Any]:
    """Return the script, its hash for the page's security policy, its data, and the steps and cells that it shows.

    If the frames would be too large, the first ones are left out, since the queue is longest towards the end.
    """
    steps, lanes, cells = playback.shape
    while len(frames := _frames(playback, playback.shape[0] - steps)) > MOST_BYTES:
        steps = int(0.95 * steps * MOST_BYTES / len(frames))
    first_step, layout = playback.first_step + playback.shape[0] - steps, lay_out(scenario)
    shown = {"firstStep": first_step, "steps": steps, "firstCell": playback.first_cell, "cells": cells, "lanes": lanes}
    clock, far = Clock.of(scenario), Units.of(scenario).far
    days = range(int(clock.duration_s // DAY) + 2 if clock.has_days else 0)
    data = shown | {
        "vehicles": np.count_nonzero(playback.vehicles.step >= playback.shape[0] - steps),
        "lengths": playback.lengths,
        "carCells": scenario.car_cells,
        "stepSeconds": scenario.lattice.time_step_s,
        "cellLength": scenario.lattice.cell_length_m / far.size,
        "lengthUnit": far.name,
        "clockStart": scenario.clock_start_s,
        "clockJumps": scenario.zone.jumps(0, scenario.steps * scenario.lattice.time_step_s + 1),
        "dayNames": [format_day(clock.origin_s + day * DAY, bool(clock.start_date)) for day in days],
        "phaseStarts": layout.phase_starts,
        "sections": [
            [each.start, each.end, each.usual.lanes, [[now.lanes, now != clear] for now, clear in phases]]
            for each in layout.sections
            for phases in [zip(each.by_phase, each.clear, strict=True)]
        ],
        "signals": [[signal.cell, signal.cycle, signal.green, signal.offset] for signal in scenario.signals],
        "ramps": [[ramp.cell, isinstance(ramp, OnRamp)] for ramp in scenario.ramps],
        "queues": playback.queues,
        "marks": sorted(
            [(cell, str(i)) for i, cell in enumerate(scenario.borders[:-1], 1)]
            + [(place.cell, place.letter) for place in places(scenario)]
        ),
    }
    script = (PROJECT / "report" / "road" / "playback.js").read_text(encoding="utf-8")
    return shown | {
        "long": [kind.name for kind in scenario.fleet.kinds if kind.length > scenario.fleet.shortest],
        "script": Markup(script),
        "hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "road": json.dumps(data, default=int),
        "frames": base64.b64encode(frames).decode(),
    }
