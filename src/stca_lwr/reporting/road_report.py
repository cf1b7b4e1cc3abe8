"""The report on a user's road.

It opens with the terminal's sentences, then the warnings, then the notes on how the road was read. A speed map, the
errors against any observations, a sketch, the bottlenecks, demand against capacity, a playback, the detectors and the
diagrams follow, all from the leading model. The last part compares the models.

To keep the page small, it draws the first 24 observed detectors, the first eight detectors' own charts, the four most
loaded places and the first twelve ways of driving. The playback takes at most 0.5 MB.
"""

from typing import Any

import numpy as np

from stca_lwr.analysis.comparison import Comparison
from stca_lwr.reporting import charts, road_charts
from stca_lwr.reporting.accuracy import Errors, verdict
from stca_lwr.reporting.answer import added_up, answer
from stca_lwr.reporting.charts import Scale
from stca_lwr.reporting.clock import Clock
from stca_lwr.reporting.discharges import discharge_table
from stca_lwr.reporting.field import round_up
from stca_lwr.reporting.html import render
from stca_lwr.reporting.labels import place_labels, segment_labels
from stca_lwr.reporting.numbers import shown_metrics
from stca_lwr.reporting.observed_charts import MOST_OBSERVED, observed_charts
from stca_lwr.reporting.places import places, start_sentence, vehicle_sentences
from stca_lwr.reporting.player import player
from stca_lwr.reporting.queues import notable, queues_of
from stca_lwr.reporting.scores import delay_against_automaton, shown_scores

SKETCH_PIXELS = 300  # the width of the road's sketch on a small phone


def road_report(result: Comparison, program: dict[str, Any]) -> str:
    """Return the page. `program` is what `provenance.software` returns."""
    scenario, scores = result.scenario, shown_scores(result.summary, result.queues)
    clock, along = Clock.of(scenario), places(scenario)
    time, errors = charts.time_axis(clock), Errors.of(result.validation)
    return render(
        "road.html.jinja",
        result=result,
        scenario=scenario,
        lattice=scenario.lattice,
        clock=clock,
        answer=answer(result),
        scores=scores,
        added_up=added_up(result),
        metrics=shown_metrics(result.is_contest),
        errors=errors,
        verdict=verdict(errors, "At the inner detectors"),
        delay=[delay_against_automaton(scores, model) for model in result.nearest_in_delay],
        capacities=result.capacities,
        places=along,
        discharges=discharge_table(result.bottlenecks),
        start=start_sentence(scenario),
        vehicles=vehicle_sentences(scenario),
        sketch_labels=(segment_labels(scenario, SKETCH_PIXELS, 3), place_labels(scenario, along, SKETCH_PIXELS, 4)),
        roadside=road_charts.roadside(scenario),
        block=result.density.iloc[0],
        most={
            "detectors": road_charts.MOST_DETECTORS,
            "diagrams": road_charts.MOST_DIAGRAMS,
            "observed": MOST_OBSERVED,
        },
        charts={
            "loads": road_charts.load_charts(scenario, result.capacities, result.bottlenecks, time),
            "series": road_charts.series_charts(result.series[result.series.model == result.lead], time),
            "detectors": road_charts.detector_charts(result.detectors[result.detectors.model == result.lead], time),
            "all-series": road_charts.series_charts(result.series, time),
            "all-detectors": road_charts.detector_charts(result.detectors, time),
            "observed": observed_charts(result.observed, errors, time),
            "counts": road_charts.count_charts(result.counts, time),
            "diagrams": road_charts.diagram_charts(scenario, result.diagrams),
        },
        maps=_maps(result, time),
        player=result.playback and player(result.playback, scenario),
        program=program,
    )


def _maps(result: Comparison, time: charts.Axis) -> dict[str, tuple[list[charts.Chart], Scale]]:
    """Return the leading model's speed, then all models' speed and density, and the fluids' differences in density."""
    scale = road_charts.speed_scale(result.scenario)
    speed = road_charts.map_charts(road_charts.fields(result.speed, "speed_km_h"), time, scale)
    queues = [notable(queues_of(result.episodes, result.outlines, model)) for model in result.models]
    lead = result.models.index(result.lead)
    maps = {
        "speed": ([road_charts.outlined(speed[lead], queues[lead], named=True)], scale),
        "all-speed": ([road_charts.outlined(*own, named=False) for own in zip(speed, queues, strict=True)], scale),
    }
    density = road_charts.fields(result.density, "density_veh_km")
    scale = Scale("density (veh/km)", charts.YELLOW_TO_BLUE, 0, round_up(result.density.density_veh_km.max()))
    maps["density"] = road_charts.map_charts(density, time, scale), scale
    if result.is_contest:
        apart = road_charts.differences(density)
        furthest = round_up(max(np.abs(field.values).max() for field in apart.values()))
        scale = Scale("LWR less STCA (veh/km)", charts.BLUE_TO_RED, -furthest, furthest)
        maps["differences"] = road_charts.map_charts(apart, time, scale), scale
    return maps
