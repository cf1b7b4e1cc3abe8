"""What stands along a road and what drives on it, in words, for the report and the terminal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import sub
from string import ascii_lowercase

from stca_lwr.charts.numbers import Clock, Units, lanes_text, number
from stca_lwr.road.detectors import Detector
from stca_lwr.road.incidents import Incident
from stca_lwr.road.lead_in import lead_in_steps
from stca_lwr.road.meters import Alinea, Meter, Timed
from stca_lwr.road.ramps import OffRamp, OnRamp
from stca_lwr.road.scenario import Scenario
from stca_lwr.road.signals import Signal
from stca_lwr.road.vehicles import CARS
from stca_lwr.text import figure, span
from stca_lwr.units.times import DAY, format_clock

Feature = OnRamp | OffRamp | Signal | Incident | Detector

_MOST_IN_TURN = 4  # of an off-ramp's later shares, or a meter's rates, that are written out


@dataclass(frozen=True)
class Place:
    """A feature, the `letter` that stands for it in pictures, and the `action` that follows its name in a sentence."""

    letter: str
    kind: str
    name: str
    cell: int
    action: str


def places(scenario: Scenario) -> list[Place]:
    """Return the ramps, signals, incidents and detectors in road order."""
    features: list[Feature] = [*scenario.ramps, *scenario.signals, *scenario.incidents, *scenario.detectors]
    found = []
    for i, feature in enumerate(sorted(features, key=lambda feature: feature.cell)):
        kind, action = _described(feature, scenario)
        letter = (ascii_lowercase[i // 26 - 1] if i >= 26 else "") + ascii_lowercase[i % 26]
        found.append(Place(letter, kind, feature.name, feature.cell, action))
    return found


def vehicle_sentences(scenario: Scenario) -> list[str]:
    """Describe each kind of vehicle, unless there are only cars of one cell."""
    fleet, lattice, units, sentences = scenario.fleet, scenario.lattice, Units.of(scenario), []
    for kind in fleet.kinds if fleet != CARS else ():
        facts = [f"takes {units.near.exact(kind.length * lattice.cell_length_m)} in a jam"]
        facts += (
            [f"goes at most {units.speed.exact(round(kind.v_max * lattice.km_h, 1))}"] if kind.has_top_speed else []
        )
        facts += ["keeps to the slow lane"] if fleet.is_heavy(kind) and scenario.lanes > 1 else []
        listed = f"{', '.join(facts[:-1])} and {facts[-1]}" if facts[1:] else facts[0]
        sentences.append(f"The kind {kind.name} is {figure(100 * kind.share)}% of the vehicles. It {listed}.")
    return sentences


def capacity_sentences(scenario: Scenario) -> list[str]:
    """Say what a lane carries where the road names no slowdown or has a capacity drop."""
    veh_h, alike = scenario.lattice.veh_h, dict[str, list[str]]()
    for own in scenario.segments:
        if (rating := own.rating) and (rating.drop or own.is_usual):
            source = ", by the Highway Capacity Manual" * rating.is_published
            drop = f" The capacity drop is {figure(100 * rating.drop)}%." * bool(rating.drop)
            alike.setdefault(f"lane carries {number(rating.flow * veh_h)} veh/h{source}.{drop}", []).append(own.name)
    return [
        f"A {text}" if len(names) == len(scenario.segments) else f"In {', '.join(names)}, a {text}"
        for text, names in alike.items()
    ]


def start_sentence(scenario: Scenario) -> str:
    """Say what is on the road as the run begins."""
    if lead_in_steps(scenario):
        return "The road starts loaded with its first demand, as far as it can carry that without a queue."
    return "The road starts empty."


def _stated(feature: Signal | Incident) -> str:
    return f" ({feature.rating.key})" if feature.rating and feature.rating.key else ""


def _in_turn(values: list[str], kind: str) -> str:
    rest = values[_MOST_IN_TURN:]
    return ", then ".join([*values[:_MOST_IN_TURN], *([f"{len(rest)} more {kind}"] if rest[1:] else rest)])


def _every_day(first: str, changes: Sequence[tuple[float, str]], scenario: Scenario) -> list[str]:
    """Write one day of what holds at `first` and `changes` at some steps, if all the run's days are alike."""
    clock, step_s = Clock.of(scenario), scenario.lattice.time_step_s
    end = round(clock.zone.shown(clock.duration_s) / 60) * 60
    shown = {round(clock.zone.shown(step * step_s) / 60) * 60: text for step, text in changes}
    day = {time: text for time, text in shown.items() if time <= DAY}
    repeated = {later: text for time, text in day.items() for later in range(time, end, DAY)}
    if clock.start_s is None or len(shown) == len(day) or shown != repeated or day[max(day)] != first:
        return []
    by_clock = sorted(((clock.start_s + time) % DAY, text) for time, text in day.items())
    return [f"{text} from {format_clock(time)}" for time, text in by_clock]


def _metering(meter: Meter | None, scenario: Scenario) -> str:
    lattice, clock = scenario.lattice, Clock.of(scenario)

    def rate(flow: float | None) -> str:
        return "is off" if flow is None else f"lets on {number(flow * lattice.veh_h)} veh/h"

    match meter:
        case Timed(rates):
            held = [(start, rate(flow)) for (start, flow), (end, _) in pairwise([*rates, (math.inf, None)]) if end > 0]
            first = held[0][1] if held[0][0] <= 0 else rate(None)
            if daily := _every_day(first, [each for each in held if each[0] > 0], scenario):
                return f", through a meter that every day {_in_turn(daily, 'rates')}"
            step_s = lattice.time_step_s
            texts = [text + f" from {clock.moment(start * step_s, exact=True)}" * (start > 0) for start, text in held]
            return f", through a meter that {_in_turn(texts, 'rates')}"
        case Alinea():
            return (
                f", through an ALINEA meter that lets on {number(meter.least * lattice.veh_h)} to "
                f"{number(meter.most * lattice.veh_h)} veh/h, for an occupancy of {figure(100 * meter.target)}% at "
                f"{Units.of(scenario).place(meter.at * lattice.cell_length_m)}"
            )
    return ""


def _leaving(ramp: OffRamp, scenario: Scenario) -> str:
    if ramp.counted is not None:
        return f"its share of the traffic, which in free flow is {number(ramp.counted)} vehicles"
    clock, first = Clock.of(scenario), f"{figure(100 * ramp.share)}%"
    if not (texts := [(start, f"{figure(100 * own)}%") for start, own in ramp.changes]):
        return f"{first} of the traffic"
    if daily := _every_day(first, texts, scenario):
        return f"a share of the traffic that every day is {_in_turn(daily, 'shares')}"
    later = [f"{text} from {clock.moment(start * scenario.lattice.time_step_s, exact=True)}" for start, text in texts]
    return f"{first} of the traffic at first, then {_in_turn(later, 'shares')}"


def _described(feature: Feature, scenario: Scenario) -> tuple[str, str]:
    lattice, step, units = scenario.lattice, scenario.lattice.time_step_s, Units.of(scenario)
    match feature:
        case OnRamp(demand=demand):
            lanes = [segment.driving.lanes for segment in scenario.segments]
            more = dict(zip(scenario.borders[1:], map(sub, lanes[1:], lanes), strict=False)).get(feature.cell, 0)
            gained = f" into the {lanes_text(more)} that the road gains there" if more > 0 else ""
            action = f"brings {number(demand.vehicles[-1])} vehicles{gained}{_metering(feature.meter, scenario)}"
            if feature.meter and feature.room < math.inf:
                action += f"; it lets on more once {number(feature.room)} vehicles fill the ramp"
            return "on-ramp", action
        case OffRamp():
            action = f"takes {_leaving(feature, scenario)}"
            if feature.has_line:
                action += f"; its far end lets out {number(feature.capacity * lattice.veh_h)} veh/h"
                action += f", and it has room for {number(feature.room)} vehicles"
            return "off-ramp", action
        case Signal(cycle=cycle, green=green, offset=offset):
            green_s, cycle_s, offset_s = (figure(steps * step) for steps in (green, cycle, offset))
            return (
                "signal",
                f"is green for {green_s} s in every {cycle_s} s, with an offset of {offset_s} s{_stated(feature)}",
            )
        case Incident():
            effects = [f"closes {lanes_text(feature.lanes_closed)}"] if feature.lanes_closed else []
            effects += [f"sets a limit of {units.speed(feature.v_max * lattice.km_h)}"] if feature.v_max else []
            effects = effects or ["closes no lane"]
            start = Clock.of(scenario).moment(feature.start * step, exact=True)
            extent = f"over {units.near.exact(feature.cells * lattice.cell_length_m)}"
            lasting = span((feature.end - feature.start) * step)
            return "incident", f"{' and '.join(effects)} {extent}, for {lasting} from {start}{_stated(feature)}"
    return "detector", "holds observations" if feature.observed else "measures flow, density and speed"
