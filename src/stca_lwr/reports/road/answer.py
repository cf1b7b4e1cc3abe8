"""What happens on a road, in the sentences that open the report and the terminal."""

import math
from typing import Any, NamedTuple

import pandas as pd

from stca_lwr.api.comparison import Comparison
from stca_lwr.charts.numbers import Clock, Units, number, percent
from stca_lwr.ensembles.cautions import FEW_WAITING
from stca_lwr.lwr.models import AUTOMATON
from stca_lwr.reports.road.queues import duration, notable, queue_paragraphs, queues_of, ranged
from stca_lwr.road.ramps import OffRamp
from stca_lwr.road.scenario import Scenario

FEW_FINISHED = 0.9  # below this share of the vehicles, the mean travel time gets a sentence of caution
MOST_LINES = 4  # that get a sentence

Metrics = dict[str, Any]
"""One place's rows of the table `queues`, by metric."""

_KINDS = {"segment": "lane end", "ramp": "on-ramp"}


def answer(result: Comparison) -> list[list[str]]:
    """Return paragraphs of sentences, from the model that leads."""
    scenario, scores = result.scenario, shown_scores(result.summary)[result.lead]
    if not scores.value["vehicles_demanded"]:
        return [["No vehicle enters the road, so there is no queue."]]
    places: dict[tuple[str, str], Metrics] = {}
    for row in result.queues[result.queues.model == result.lead].itertuples():
        places.setdefault((row.kind, row.place), {})[row.metric] = row
    lines = {name: own for (kind, name), own in places.items() if kind == "waiting"}
    lines = {name: own for name, own in lines.items() if own["most_waiting"].value >= FEW_WAITING}
    queues = queues_of(result.episodes, result.outlines, result.lead)
    has_peak = bool(notable(queues)) or "entry" in lines
    paragraphs = [
        *queue_paragraphs(queues, scenario),
        _waiting(lines, scenario, any(queue.runs_off for queue in queues)),
        _times(places["road", "road"], scores, Clock.of(scenario) if has_peak else None),
        _source(result),
    ]
    return [paragraph for paragraph in paragraphs if paragraph]


def added_up(result: Comparison) -> str:
    """Return what a table of models needs to say unless the road has just one queue, or none at all."""
    queues = queues_of(result.episodes, result.outlines, result.lead)
    if len(notable(queues)) == 1 or not queues:
        return ""
    return (
        "In the table, the longest queue adds up all that stand at one time. The end is that of one queue only, the "
        "one with the greatest length times its share of the runs."
    )


def _waiting(lines: dict[str, Metrics], scenario: Scenario, runs_off: bool) -> list[str]:
    sentences, room_m = [], scenario.fleet.mean_length * scenario.lattice.cell_length_m
    for name in sorted(lines, key=lambda name: -lines[name]["most_waiting"].value)[:MOST_LINES]:
        most, still = lines[name]["most_waiting"], lines[name]["still_waiting"].value
        where = "outside the road" if name == "entry" else f"on {name}"
        spread = ranged(most, number).removeprefix(number(most.value))
        left = f"{number(still)} of them" if still > 0.5 else "and none"
        sentences.append(f"Up to {number(most.value)} vehicles wait {where}{spread}, {left} at the end.")
        if any(ramp.name == name for ramp in scenario.metered):
            taken = Units.of(scenario).distance(most.value * room_m)
            sentences.append(f"That line before the meter takes {taken} in single file.")
        if ramp := next((own for own in scenario.ramps if own.name == name and 0 < own.room < most.value - 2), None):
            sentences.append(f"The ramp holds only {number(ramp.room)}, so the line reaches the road before it.")
    if lines:
        timed = (
            "the delay and the travel time include" if "entry" in lines and len(lines) == 1 else "the delay includes"
        )
        counted = "leave them out"
        if runs_off and "entry" in lines:
            counted = "count those outside the road" + ", but not those on a ramp" * (len(lines) > 1)
        sentences.append(f"A queue's length and its end {counted}; {timed} their wait.")
    return sentences


def _times(road: Metrics, scores: pd.DataFrame, clock: Clock | None) -> list[str]:
    """Give the travel times and the delay. With no `clock`, the worst journey has no set time."""
    worst, values, sentences = road["worst_travel_time_s"], scores.value, []
    if math.isnan(worst.value):
        sentences.append("No vehicle drives the whole road before the run ends, so there is no travel time.")
    else:
        when = (
            f", for a vehicle that sets out at about {clock.moment(road['worst_travel_at_s'].value)}" if clock else ""
        )
        mean = duration(scores.loc["mean_travel_time_s"])
        sentences.append(f"The worst travel time is {duration(worst)}{when}; the mean is {mean}.")
    delay = ranged(scores.loc["delay_h"], lambda hours: f"{number(hours, 1)} veh·h")
    each = 3600 * values["delay_h"] / (values["vehicles_demanded"] + values["vehicles_at_start"])
    per_vehicle = f"{number(each / 60, 1)} min" if each >= 120 else f"{number(each)} s"
    sentences.append(f"The delay is {delay} in all, or {per_vehicle} a vehicle.")
    if values["finished_share"] < FEW_FINISHED and not math.isnan(worst.value):
        sentences.append(
            f"Only {percent(values['finished_share'], 0)} of the vehicles finished, and the travel times are "
            "theirs. A longer run, with no demand towards its end, would time the others too."
        )
    return sentences


def _source(result: Comparison) -> list[str]:
    if result.lead != AUTOMATON:
        return [f"These figures are from the fluid model {result.lead}, which has no chance in it, and so no range."]
    if result.runs == 1:
        return ["These figures are from a single run of the automaton, and another would give others."]
    chance = "the drivers' chance" + " and that of their arrivals" * (result.scenario.arrivals == "random")
    sentences = [
        "These are means over the automaton's runs, and brackets hold the range of nine runs in ten.",
        f"The ranges hold only {chance}, not that of the demand, which differs from one real day to the next.",
        "A longest or a worst is the mean of each run's own peak, and so lies above the peak of a chart's mean curve.",
    ]
    if result.tracked_runs < result.runs:
        sentences.append(f"The queues are those of the first {number(result.tracked_runs)} runs.")
    return sentences


def before_the_road(result: Comparison) -> pd.DataFrame:
    """Return the table `queues` without the off-ramps, whose vehicles do not wait to enter."""
    return result.queues[
        ~result.queues.place.isin([own.name for own in result.scenario.ramps if isinstance(own, OffRamp)])
    ]


def shown_scores(summary: pd.DataFrame, queues: pd.DataFrame | None = None) -> dict[str, pd.DataFrame]:
    """Return each model's rows of the summary by metric, with two more that follow from the tables.

    `finished_share` is the share of the demand that is out by the end, and so has a travel time; those who were on the
    road at the start leave first. `most_waiting`, which needs the queues, is the longest line at the entry or on a
    ramp.
    """
    scores = {model: rows.set_index("metric") for model, rows in summary.groupby("model", sort=False)}
    for own in scores.values():
        demanded, out = (
            own.value["vehicles_demanded"],
            own.value["vehicles_exited"] - own.value.get("vehicles_at_start", 0),
        )
        own.loc["finished_share", "value"] = max(out, 0) / demanded if demanded else float("nan")
    if queues is not None:
        lines = queues[queues.metric == "most_waiting"].groupby("model").value.max()
        for model, own in scores.items():
            own.loc["most_waiting", "value"] = lines.get(model, 0.0)
    return scores


def delay_against_automaton(scores: dict[str, pd.DataFrame], model: str) -> str:
    """Set a model's delay beside the automaton's, and say whether it lies within the range of the runs."""
    own, stca = scores[model].value["delay_h"], scores["stca"].loc["delay_h"]
    text = f"{number(own, 1)} veh·h against the automaton's {number(stca.value, 1)}"
    if not stca.p05 < stca.p95 or number(stca.p05, 1) == number(stca.p95, 1):
        return text
    side = "within" if stca.p05 <= own <= stca.p95 else "outside"
    return f"{text}, {side} the {number(stca.p05, 1)} to {number(stca.p95, 1)} of nine in ten runs"


class DischargeTable(NamedTuple):
    """The `header` and `rows` of texts, and the sentences that explain them."""

    header: list[str]
    rows: list[list[str]]
    legend: list[str]


def discharge_table(bottlenecks: pd.DataFrame, units: Units) -> DischargeTable:
    """Return a row for each bottleneck. A signal's share of the road counts its red too."""
    rows, legend = [], []
    for own in bottlenecks.to_dict("records"):
        flow, road, kind = own["discharge_veh_h"], own["road_capacity_veh_h"], own["kind"]
        rows.append(
            [
                own["place"],
                "segment" if kind == "segment" and own["stated_veh_h"] > 0 else _KINDS.get(kind, kind),
                units.place.number(own["position_m"]),
                str(own["lanes"]),
                number(flow) + " of green" * (kind == "signal"),
                percent(flow * own["green_share"] / road, 0) if road else "–",
            ]
        )
    legend.append(
        "The discharge is the flow out of a queue that never ends, over all open lanes, when the place stands alone. "
        "The last column gives it as a share of the capacity of the road's own lanes there."
    )
    if (bottlenecks.kind == "segment").any():
        legend.append("At a lane's end, those are the lanes that go on.")
    if (bottlenecks.kind == "signal").any():
        legend.append("A signal's discharge is per hour of green, but its share counts the red too.")
    if (bottlenecks.kind == "ramp").any():
        legend.append("An on-ramp's is that of the road and the ramp together, while both have a queue.")
    return DischargeTable(
        ["Bottleneck", "Kind", f"At ({units.place})", "Open lanes", "Discharge (veh/h)", "Of the road"], rows, legend
    )
