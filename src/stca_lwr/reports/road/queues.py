"""One model's queues as they are told: which of them matter, what they have to do with incidents, and in sentences.

An episode matters if at least half of the runs have it. One in a quarter of the runs or more matters too, unless its
place has two others that are at least half as frequent and are also in under half of the runs. All that matter are
outlined on the speed map. The other episodes of a place have no set time, and share one sentence without times.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stca_lwr.charts.numbers import Clock, Units, number, percent
from stca_lwr.queues.causes import CHANCE
from stca_lwr.queues.episodes import FEW_RUNS
from stca_lwr.queues.finder import STAY_S
from stca_lwr.road.incidents import Incident
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.layout import lay_out
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario

USUAL = 0.5  # of the runs
CLOSE_M, _AT_M = 100, 250  # within which a tail, and a mean head, stand at a place
MOST_ALIKE = 2  # episodes at one place in under half of the runs; if there are more, they have no set time

MOST_QUEUES, MOST_PLACES = 12, 4  # that get a paragraph, and at which further ones get a sentence
SELDOM = 0.05  # of the runs


@dataclass(frozen=True, eq=False)
class Queue:
    """An episode's `rows` of the table `episodes` by metric, and its outline."""

    place: str
    kind: str
    position_m: float
    rows: dict[str, Any]
    time_s: Floats
    tail_m: Floats
    head_m: Floats

    @property
    def share(self) -> float:
        """The share of the runs that have it."""
        return self.rows["share_of_runs"].value

    @property
    def weight(self) -> float:
        """Its greatest length, when the runs that lack it count with none."""
        return self.share * self.rows["longest_m"].value

    @property
    def runs_off(self) -> bool:
        """Whether its tail gets past the entry."""
        return bool(self.rows["reach_m"].value > self.position_m)

    @property
    def cause(self) -> tuple[str, str]:
        """What tells its place from others."""
        return self.place, self.kind

    def covers(self, time_s: float | Floats, low_m: float | Floats, high_m: float | Floats) -> Any:
        """Say whether it stands on any part of a stretch at a time."""
        tail, head = (interpolate(time_s, self.time_s, end) for end in (self.tail_m, self.head_m))
        return (self.time_s[0] <= time_s) & (time_s <= self.time_s[-1]) & (tail < high_m) & (low_m < head)

    def stands_at(self, position_m: float, start_s: float, end_s: float) -> float:
        """Return for how long within a period its head stands at a place."""
        is_there = (start_s <= self.time_s) & (self.time_s <= end_s) & (np.abs(self.head_m - position_m) < _AT_M)
        return float(np.diff(self.time_s)[is_there[1:]].sum())

    def meets(self, other: "Queue") -> float | None:
        """Return when it runs together with the queue of a cause upstream, if it ever does."""
        if CHANCE in (self.kind, other.kind) or other.position_m >= self.position_m:
            return None
        shared = self.time_s[other.covers(self.time_s, self.tail_m, self.head_m)]
        return max(shared[0], self.rows["start_s"].value, other.rows["start_s"].value) if shared.size else None


def queues_of(episodes: pd.DataFrame, outlines: pd.DataFrame, model: str) -> list[Queue]:
    """Return a model's episodes in order of time."""
    rows: dict[int, dict[str, Any]] = {}
    for row in episodes[episodes.model == model].itertuples():
        rows.setdefault(row.episode, {})[row.metric] = row
    own, found = outlines[outlines.model == model], []
    numbers, points = own.episode.to_numpy(), own[["position_m", "time_s", "tail_m", "head_m"]].to_numpy()
    for episode, metrics in rows.items():
        position, *outline = points[numbers == episode].T.copy()
        found.append(Queue(metrics["start_s"].place, metrics["start_s"].kind, position[0], metrics, *outline))
    return found


def notable(queues: list[Queue]) -> list[Queue]:
    """Return those that most runs have, and those that many have at a time which stands out at their place."""

    def stands_out(queue: Queue) -> bool:
        alike = [each for each in queues if each.cause == queue.cause and queue.share / 2 <= each.share < USUAL]
        return queue.share >= FEW_RUNS and len(alike) <= MOST_ALIKE

    return [queue for queue in queues if queue.share >= USUAL or stands_out(queue)]


def period(incident: Incident, scenario: Scenario) -> tuple[float, float, float]:
    """Return an incident's metres from the entry, and the seconds at which it begins and ends."""
    lattice = scenario.lattice
    return (
        incident.cell * lattice.cell_length_m,
        incident.start * lattice.time_step_s,
        incident.end * lattice.time_step_s,
    )


def incidents_within(queue: Queue, told: list[Queue], scenario: Scenario) -> dict[Incident, bool]:
    """Return the incidents that begin within a queue and have none of their own, and whether each holds its head."""
    found = {}
    for incident in sorted(scenario.incidents, key=lambda incident: incident.start):
        at, start, end = period(incident, scenario)
        is_told = any(each.cause == (incident.name, "incident") for each in told)
        if not is_told and queue.covers(start, at - CLOSE_M, at + CLOSE_M):
            found[incident] = queue.stands_at(at, start, end) >= STAY_S
    return found


def released_by(queue: Queue, told: list[Queue], scenario: Scenario) -> Incident | None:
    """Return the incident upstream whose queue is let go just before this one starts, and can explain its length.

    Vehicles that stood still take about twice the road when they crawl.
    """
    slowest = min(segment.v_max for segment in scenario.segments) * scenario.lattice.km_h / 3.6
    for incident in scenario.incidents if queue.kind != "incident" else ():
        at, _, end = period(incident, scenario)
        arrives = end + (queue.position_m - at) / slowest + STAY_S
        has_queue = any(each.cause == (incident.name, "incident") and 2 * each.weight > queue.weight for each in told)
        if has_queue and at < queue.position_m and end <= queue.rows["start_s"].value <= arrives:
            return incident
    return None


def queue_paragraphs(queues: list[Queue], scenario: Scenario) -> list[list[str]]:
    """Return the main cause, then a paragraph for each queue that matters in order of time, then one on the rest."""
    mattering = notable(queues)
    worst_first = sorted(mattering, key=lambda queue: -queue.weight)
    told = [queue for queue in mattering if queue in worst_first[:MOST_QUEUES]]
    rest = _come_and_go([queue for queue in queues if queue not in mattering], bool(told), Units.of(scenario))
    if not told:
        opening = "No queue forms at a set time" if rest else "No queue forms on the road"
        opening += ", other than in rare runs." if queues and not rest else "."
        return [[opening, *rest, *_stops_that_do_not_count(scenario)]]
    opening = " ".join(_opening([queue for queue in worst_first if queue in told], scenario))
    if len(told) < len(mattering):
        opening += f" There are {len(mattering)} queues. The {len(told)} longest are given here, in order of time."
    elif told[1:]:
        opening += f" There are {len(told)} queues, given here in order of time."
    return [[opening], *(_story(queue, told, queues, scenario) for queue in told), rest]


def _stops_that_do_not_count(scenario: Scenario) -> list[str]:
    """Say why a signal or a full closure, which plainly stops traffic, has no queue."""
    layout = lay_out(scenario := scenario.bare)
    closures = [each for each in scenario.incidents if not all(own.lanes for own in layout.during(each))]
    names = " and ".join(each.name for each in closures[:MOST_PLACES])
    return [
        *[f"The road is closed for a time at {names}, but too few vehicles gather there to count."] * bool(closures),
        *["A stop at red that the next green clears does not count."] * bool(scenario.signals),
    ]


def _name(queue: Queue, with_kind: bool = True) -> str:
    if queue.kind == "exit":
        return "the exit"
    if queue.place.isdigit():
        return f"{queue.kind} {queue.place}"
    is_plain = not with_kind or queue.kind == "segment" or queue.kind in queue.place.casefold()
    return queue.place if is_plain else f"the {queue.kind} {queue.place}"


def _from_the_entry(queue: Queue, scenario: Scenario) -> str:
    return f"{Units.of(scenario).far(queue.position_m)} from the entry"


def _where(queue: Queue) -> str:
    return "by chance on open road" if queue.kind == CHANCE else f"before {_name(queue)}"


def _opening(worst_first: list[Queue], scenario: Scenario) -> list[str]:
    """Name the cause of the worst queue that has one, and that does not only take up what an incident lets go.

    The causes of queues that it runs together with, and incidents that come to hold its head, are named with it.
    """
    worst = min(worst_first, key=lambda queue: (queue.kind == CHANCE, bool(released_by(queue, worst_first, scenario))))
    has_others = any(queue.cause != worst.cause and queue.kind != CHANCE for queue in worst_first)
    if worst.kind == CHANCE:
        return ["Traffic jams by chance, with no bottleneck for a cause."]
    if worst.kind == "exit":
        subject = "The main queues come" if has_others else "Queues come"
        return [
            f"{subject} in from the exit, {_from_the_entry(worst, scenario)}.",
            "The exit is held to what the last detector counted, and stands for whatever held up the real traffic.",
        ]
    met = [_name(queue) for queue in worst_first if worst.meets(queue) is not None]
    met += [
        f"the incident {each.name}" for each, holds in incidents_within(worst, worst_first, scenario).items() if holds
    ]
    together = f", together with {' and '.join(dict.fromkeys(met))}" if met else ""
    return [f"The {'main ' * has_others}bottleneck is {_name(worst)}, {_from_the_entry(worst, scenario)}{together}."]


def _story(queue: Queue, told: list[Queue], every: list[Queue], scenario: Scenario) -> list[str]:
    clock, units, rows = Clock.of(scenario), Units.of(scenario), queue.rows
    subject = f"In {of_the_runs(queue.share)}, a queue" if queue.share < 1 else "A queue"
    is_placed = queue.kind != CHANCE and all(each.cause == queue.cause for each in told)
    about = "about " * (queue.kind == CHANCE)
    where = _where(queue) + ("" if is_placed else f", {about}{_from_the_entry(queue, scenario)},")
    origin = "where it formed" if queue.kind == CHANCE else _name(queue, with_kind=False)
    reach = f"gets {'at least ' * queue.runs_off}{length(rows['reach_m'], units)} upstream of {origin}"
    if not queue.runs_off and rows["reach_m"].value > queue.position_m - CLOSE_M:
        reach += ", which is back to the entry"
    runs_off = "It runs off the road, past the entry, so those who wait outside are counted at the queue's density."
    start = ranged(rows["start_s"], clock.moment)
    when, released = clock.moment(rows["longest_at_s"].value), released_by(queue, told, scenario)
    when = f"the run's end, {when}" if when == clock.moment(clock.duration_s) else f"about {when}"
    may_run_on = queue.kind == CHANCE or any(each.cause == queue.cause for each in every[every.index(queue) + 1 :])
    return [
        f"{subject} {f'forms {where}' if queue.kind == CHANCE else f'{where} starts'} at {start}.",
        *([f"It takes up the traffic that {released.name} has let go."] if released else []),
        f"It is longest at {when}, with {length(rows['longest_m'], units)}, and its tail {reach}.",
        *[runs_off] * queue.runs_off,
        *_meetings(queue, told, scenario),
        _end(queue, may_run_on, clock),
    ]


def _meetings(queue: Queue, told: list[Queue], scenario: Scenario) -> list[str]:
    """Tell of the queues upstream that it runs together with, and of the incidents that it hides."""
    clock, met, sentences = Clock.of(scenario), dict[str, float](), []
    for other in told:
        if (time := queue.meets(other)) is not None:
            met.setdefault(_name(other, with_kind=False), time)
    if met:
        sentences.append(
            f"By about {clock.moment(max(met.values()))} it has run together with the queue{'s' * (len(met) > 1)} "
            f"before {' and '.join(met)}, and from then on their figures are of one jam."
        )
    for incident, holds in incidents_within(queue, told, scenario).items():
        _, start, end = period(incident, scenario)
        lasts = f", and holds it up until {clock.moment(min(end, queue.time_s[-1]))}" * holds
        sentences.append(f"The incident {incident.name} begins within it, at {clock.moment(start)}{lasts}.")
    return sentences


def _end(queue: Queue, may_run_on: bool, clock: Clock) -> str:
    """Say how a queue ends. It `may_run_on` into another, and then has not cleared although the run goes on."""
    cleared, end = queue.rows["cleared"].value, queue.rows["end_s"]
    if cleared >= 1 - SELDOM:
        return f"It clears at {ranged(end, clock.moment)}."
    among = of_the_runs(1 - cleared).replace("the", "those" if queue.share < 1 else "the")
    if may_run_on and (end.value if math.isnan(end.p95) else end.p95) < clock.duration_s:
        if queue.kind != CHANCE:
            return f"It clears at {ranged(end, clock.moment)}, but in {among} it lasts until the next queue there."
        if cleared == 0:
            return f"It runs into another queue at {ranged(end, clock.moment)}."
        return f"It ends at {ranged(end, clock.moment)}; in {among}, it does so by running into another queue."
    fate = f"has not cleared when the run ends at {clock.moment(clock.duration_s)}"
    if may_run_on and not end.p05 >= clock.duration_s and not math.isnan(end.p05):
        fate = f"runs into another queue, or {fate}"
    if cleared == 0:
        return f"It {fate}."
    # The mean end would count the runs that were cut short as if their queue had cleared.
    earliest = f" In the others, it clears from about {clock.moment(end.p05)} on." * (cleared > 2 * SELDOM)
    return f"In {among}, it {fate}.{earliest}"


def _come_and_go(queues: list[Queue], are_further: bool, units: Units) -> list[str]:
    """Tell of the places whose queues have no set time. Their times belong to different episodes, and are left out."""
    by_place: dict[tuple[str, str], list[Queue]] = {}
    for queue in queues:
        by_place.setdefault(queue.cause, []).append(queue)
    often = [own for own in by_place.values() if sum(queue.share for queue in own) >= 2 * SELDOM]
    sentences = []
    for own in sorted(often, key=lambda own: -sum(queue.weight for queue in own))[:MOST_PLACES]:
        longest = sum(queue.weight for queue in own) / sum(queue.share for queue in own)
        sentences.append(
            f"{'Other queues' if are_further else 'Queues'} come and go {_where(own[0])}, at times that differ from "
            f"run to run. They get about {units.distance(longest)} long, and the most frequent is in "
            f"{of_the_runs(max(queue.share for queue in own))}."
        )
    return sentences


def ranged(row: Any, write: Callable[[float], str]) -> str:
    """Write a mean, and its range over the runs unless that reads the same at both ends."""
    if math.isnan(row.p05) or write(row.p05) == write(row.p95):
        return write(row.value)
    low, high = write(row.p05).split(" "), write(row.p95).split(" ")
    if len(low) == len(high) == 2:  # a word that both ends share is written once
        low, high = low[:1] if low[1] == high[1] else low, high[1:] if low[0] == high[0] else high
    return f"{write(row.value)} ({' '.join(low)} to {' '.join(high)})"


def length(row: Any, units: Units) -> str:
    """Write a row of metres."""
    return ranged(row, lambda metres: units.distance(metres, row.value))


def duration(row: Any) -> str:
    """Write a row of seconds."""
    if row.value >= 120:
        return ranged(row, lambda seconds: f"{number(seconds / 60, 1)} min")
    return ranged(row, lambda seconds: f"{number(seconds)} s")


def of_the_runs(share: float) -> str:
    """Write a share of the runs that is neither none nor all, and never round it to either."""
    return f"{percent(min(max(share, 0.01), 0.99), 0)} of the runs"
