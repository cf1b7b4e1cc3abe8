"""Where the names of segments and the letters of features go along a picture of the road, so that none overlap."""

from dataclasses import dataclass
from itertools import pairwise

from stca_lwr.reporting.places import Place
from stca_lwr.road.scenario import Scenario

LINE = 12  # pixels that a line of text takes


@dataclass(frozen=True)
class Label:
    """A text at a `share` of the road's length, in a `tier` that counts from the road outward."""

    text: str
    share: float
    tier: int = 0
    is_name: bool = False


def text_width(text: str) -> float:
    """Return a generous estimate of a text's width in pixels."""
    return sum(13 if ord(char) > 0x24F or char in "MWmw@%" else 9 if char.isupper() else 7.2 for char in text) + 4


def segment_labels(scenario: Scenario, pixels: float, tiers: int) -> list[Label]:
    """Label each segment with its name if that fits along it, and else with its number."""
    labels = []
    for i, (segment, (start, end)) in enumerate(zip(scenario.segments, pairwise(scenario.borders), strict=True), 1):
        fits = text_width(segment.name) <= pixels * segment.cells / scenario.cells
        labels.append(Label(segment.name if fits else str(i), (start + end) / 2 / scenario.cells, is_name=fits))
    return _stacked(labels, pixels, tiers)


def place_labels(scenario: Scenario, along: list[Place], pixels: float, tiers: int) -> list[Label]:
    """Label each feature with its letter."""
    return _stacked([Label(place.letter, place.cell / scenario.cells) for place in along], pixels, tiers)


def _stacked(labels: list[Label], pixels: float, tiers: int) -> list[Label]:
    """Put each label in the first tier that has room. One that finds none is left to the key, which has its place."""
    taken, placed = [-float("inf")] * tiers, []
    for label in labels:
        middle, half = label.share * pixels, max(text_width(label.text), LINE) / 2
        tier = next((tier for tier, end in enumerate(taken) if end <= middle - half), None)
        if tier is not None:
            taken[tier] = middle + half
            placed.append(Label(label.text, label.share, tier, label.is_name))
    return placed
