"""The warnings of a sweep: those on how it was set up, and the variants' own, with each kind said once."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from stca_lwr.reading.messages import span
from stca_lwr.reading.schema import plain_key
from stca_lwr.road.placing import plan_of
from stca_lwr.road.scenario import Scenario
from stca_lwr.sweeping.flags import Timings, moved
from stca_lwr.sweeping.variants import Variant, label_of, without_repeats

_MUCH = 0.05  # of an incident's time
_FIGURES = re.compile(r"'[^']*'|[0-9][0-9,.:]*(?: (?:h|min|s)\b)?")


def unreached(scenario: Scenario) -> dict[str, float]:
    """Return the seconds of each incident before an empty road's first vehicle reaches it, if they are many."""
    found, plan = dict[str, float](), plan_of(scenario)
    speed = max(segment.v_max for segment in scenario.segments) * scenario.lattice.km_h / 3.6
    for each in plan.incidents if scenario.start == "empty" else ():
        lost = min(each.end_s, each.at_m / speed) - max(each.start_s, 0)
        found |= {each.name: lost} if lost > _MUCH * (each.end_s - each.start_s) > 0 else {}
    return found


def design_warnings(
    variants: Sequence[Variant], roads: Sequence[str], timings: Sequence[Timings], early: Sequence[Mapping[str, float]]
) -> list[str]:
    """Say if other values give the same road, or if moving an incident also shortens it or takes it off the traffic."""
    warnings = _same_roads(variants, roads)
    if len(without_repeats(variants)) < len(variants):
        warnings.append("A value is given more than once. The answer and the report show each variant only once.")
    for name in moved(timings):
        warnings += _shortened(name, variants, timings)
        if having := [(variant, own[name]) for variant, own in zip(variants, early, strict=True) if name in own]:
            (first, lost), more = having[0], f" and {len(having) - 1:,} more" * (len(having) > 1)
            warnings += [
                f"In {first.label}{more}, the incident {name} has too little delay. The road starts empty, so "
                f"no traffic reaches it in its first {span(round(lost, -1))}. Let it start loaded."
            ] * (len({own.get(name) for own in early}) > 1)
    return warnings


def _same_roads(variants: Sequence[Variant], roads: Sequence[str]) -> list[str]:
    first: dict[str, Variant] = {}
    pairs = ((first.setdefault(road, own), own) for road, own in zip(roads, variants, strict=True))
    twins = [(earlier, own) for earlier, own in pairs if earlier.changes != own.changes and earlier.label != own.label]
    return [
        f"The variant {own.label} is the same road as {earlier.label}"
        f"{f', and {len(twins) - 1:,} more repeat another' * (len(twins) > 1)}. Either the values round to the same "
        "cells and steps, or they have no effect within this run."
        for earlier, own in twins[:1]
    ]


def _shortened(name: str, variants: Sequence[Variant], timings: Sequence[Timings]) -> list[str]:
    """Compare how long an incident lasts in variants that differ only in a `from`."""
    lengths: dict[str, set[int]] = {}
    for variant, own in zip(variants, timings, strict=True):
        if name in own and own[name].start < own[name].end < math.inf:
            rest = label_of({k: v for k, v in variant.choices.items() if not plain_key(k).endswith(".from")})
            lengths.setdefault(rest, set()).add(round(own[name].end - own[name].start))
    return [
        f"The incident {name} keeps its `until`, so it lasts from {span(min(own))} to {span(max(own))}, and a shorter "
        "one has less delay. To move all of it, give it a `duration` instead."
        for own in lengths.values()
        if len(own) > 1
    ][:1]


def gathered(variants: Sequence[Variant], warnings: Iterable[Sequence[str]]) -> list[str]:
    """Return the warnings of each variant. Of those that differ only in their figures, the first stands for all."""
    kinds: dict[str, tuple[str, list[Variant]]] = {}
    differ = set()
    for variant, own in zip(variants, warnings, strict=True):
        for warning in own:
            kind = _FIGURES.sub(lambda found: found[0] if found[0].startswith("'") else "", warning)
            text, having = kinds.setdefault(kind, (warning, []))
            having += [variant] * (variant not in having[-1:])
            differ |= {kind} if text != warning else set()
    return [
        text
        if len(having) == len(variants) and kind not in differ
        else f"In {having[0].label}{f', and likewise in {len(having) - 1:,} more' * (len(having) > 1)}: {text}"
        for kind, (text, having) in kinds.items()
    ]
