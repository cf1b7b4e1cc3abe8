"""Comparing variants on one footing, run by run, in the tables that docs/sweeps.md describes.

The ± of a delay or a difference is a 95% interval by Student's t. The margin against the best is wider, because any of
many variants can come out best by luck; see `risk_against_the_best`.

A variant that equals the reference differs by exactly zero. Pairing saves many runs if the variants are alike for most
of the run, and next to none if one has a long queue that the other lacks.

A variant's own delay counts from the limits of its own segments, so a slow segment has none, while the same limit as an
incident has much. Variants that carry the same traffic are therefore compared by their total time. From each is taken
the free time of the quickest road among them, so that what is left is a delay, and can be set against other traffic's.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from stca_lwr.ensembles.frames import SPREAD
from stca_lwr.lwr.models import AUTOMATON
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.ramps import OnRamp
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario
from stca_lwr.stca.corridor.recording import Paces
from stca_lwr.storage.cache import fingerprint
from stca_lwr.sweeping.flags import Flag
from stca_lwr.sweeping.outcomes import Outcome, Result
from stca_lwr.sweeping.variants import Variant

RISK = 0.05  # that a 95% interval misses

BEST, TIED, WORSE, FLAGGED = "best", "tied", "worse", "flagged"
LEAST_GAP_H = 0.05  # of delay; a smaller one prints as none
LEAST_SHARE = 0.01  # of the best delay, which moves by as much with a fluid's grid or the matching of a discharge

Outcomes = Callable[[int], Outcome]
"""Reads the outcome of the variant with a number."""


def paired_error(own: Floats, other: Floats) -> Floats:
    """Return the standard error of the difference of two means [run, quantity], each over the runs that have a value.

    A run moves a mean by its distance from it over the number of values. With no value missing, this is the usual
    standard deviation of the runs' differences over the root of their number.
    """
    runs, pulls, least = len(own), [], []
    for samples in own, other:
        known = np.count_nonzero(~np.isnan(samples), axis=0)
        pulls.append(np.nan_to_num(samples - np.nansum(samples, axis=0) / known.clip(1)) / known.clip(1))
        least.append(known)
    variance = np.square(pulls[0] - pulls[1]).sum(axis=0) * runs / max(runs - 1, 1)
    return np.where(np.minimum(*least) > 1, np.sqrt(variance), np.nan)


@functools.cache
def errors_in_a_margin(runs: int, risk: float = RISK / 2) -> float:
    """Return the t of Student's law that a mean over some runs exceeds, on one side, with so much risk.

    With ν = runs − 1 and t = √ν tan θ, that law's density is in proportion to cos(θ)^(ν − 1).
    """
    if runs < 2:
        return math.nan
    root = math.sqrt(runs - 1)
    angles = np.linspace(0, min(math.pi / 2, 12 / root), 20_001)
    density = np.cos(angles) ** (runs - 2)
    within = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return root * math.tan(float(interpolate((1 - 2 * risk) * within[-1], within, angles)))


def risk_against_the_best(variants: int) -> float:
    """Return the one-sided risk for each variant's margin, so that the truly best one is ruled out with at most RISK.

    Any of the others can come out best by luck, so the risk is shared among them (Bonferroni).
    """
    return RISK / max(variants - 1, 2)


def pairing_gain(own: Floats, other: Floats) -> float:
    """Return how many times the runs it would take to know a difference as well from independent ones."""
    paired = float(np.var(own - other))
    return float(np.var(own) + np.var(other)) / paired if paired > 1e-18 else math.nan


class Footing(NamedTuple):
    """Names that are alike for variants with the same `traffic`, and for those on which it has the same `free` time."""

    traffic: str
    free: str


def footing_of(scenario: Scenario) -> Footing:
    """Return a variant's."""
    road, lattice, kinds = scenario.bare, scenario.lattice, scenario.fleet.kinds
    ramps = [ramp.demand if isinstance(ramp, OnRamp) else ramp.counted or ramp.schedule for ramp in road.ramps]
    paces = Paces.of(road)
    return Footing(
        fingerprint([], lattice, road.demand, road.arrivals, road.start, ramps, [kind.share for kind in kinds]),
        fingerprint([], road.cells, paces.borders.tolist(), paces.steps.tolist(), [ramp.cell for ramp in road.ramps]),
    )


class Losses:
    """One model's delays on the common footing, by the variants' numbers. Flagged variants set it last."""

    def __init__(self, footings: Sequence[Footing], results: Callable[[int], Result], flagged: Sequence[bool]) -> None:
        self._footings, self._results, self._quickest = footings, results, dict[str, int]()
        for number in sorted(range(len(footings)), key=lambda each: (flagged[each], self._free(each).mean())):
            self._quickest.setdefault(footings[number].traffic, number)

    def _free(self, number: int) -> Floats:
        own = self._results(number)
        return own.by_run("total_time_h") - own.by_run("delay_h")

    def by_run(self, number: int) -> Floats:
        """Return a variant's total time less the quickest road's free time, in each run.

        If its road is as quick, that is its own delay, which does not depend on the sweep's other variants.
        """
        own, quickest = self._results(number), self._quickest[self._footings[number].traffic]
        is_as_quick = self._footings[number] == self._footings[quickest]
        return own.by_run("delay_h") if is_as_quick else own.by_run("total_time_h") - self._free(quickest)


def choices_frame(variants: Sequence[Variant]) -> pd.DataFrame:
    """Return the value of each key in each variant, as it was given and as it is shown."""
    rows = [(own.number, key, own.given[key], text) for own in variants for key, text in own.choices.items()]
    return pd.DataFrame(rows, columns=["variant", "key", "value", "shown"])


def metric_frames(variants: Sequence[Variant], outcomes: Outcomes) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the tables `variants` and `waiting`."""
    reference, metrics, lines = outcomes(0).results, [], []
    for variant in variants:
        outcome = outcomes(variant.number)
        for model, own in outcome.results.items():
            first, errors = (variant.number, variant.label, model), np.full(len(own.metrics), np.nan)
            errors[: own.samples.shape[1]] = paired_error(own.samples, reference[model].samples)
            errors[(own.summary[:, 1] == 0) & (reference[model].summary[:, 1] == 0)] = 0
            numbers = np.column_stack([own.summary, own.summary[:, 0] - reference[model].summary[:, 0], errors])
            metrics += [(*first, metric, *row) for metric, row in zip(own.metrics, numbers.tolist(), strict=True)]
            names = ((gate, metric) for gate in outcome.gates for metric in ("most_waiting", "still_waiting"))
            lines += [(*first, *name, *row) for name, row in zip(names, own.waiting.tolist(), strict=True)]
    return (
        pd.DataFrame(metrics, columns=["variant", "label", "model", "metric", *SPREAD, "difference", "difference_se"]),
        pd.DataFrame(lines, columns=["variant", "label", "model", "place", "metric", *SPREAD]),
    )


def ranking_frame(
    variants: Sequence[Variant], losses: Losses, flags: Sequence[Sequence[Flag]], model: str
) -> pd.DataFrame:
    """Return some variants by their `losses` in a model, with those last that have `flags`. Both go by number."""
    means = {own.number: float(losses.by_run(own.number).mean()) for own in variants}
    order = sorted(variants, key=lambda own: (bool(flags[own.number]), means[own.number]))
    best, least, reference = losses.by_run(order[0].number), means[order[0].number], losses.by_run(variants[0].number)
    risk, rows = risk_against_the_best(sum(not flags[own.number] for own in variants)), []
    for rank, variant in enumerate(order, 1):
        own, loss = losses.by_run(variant.number), means[variant.number]
        tie = np.maximum(_margin(own, best, risk) if model == AUTOMATON else 0, least_gap(least))
        verdict = FLAGGED if flags[variant.number] else BEST if rank == 1 else WORSE if loss - least > tie else TIED
        rows.append(
            {
                "variant": variant.number,
                "label": variant.label,
                "model": model,
                "rank": rank,
                "verdict": verdict,
                "flag": "; ".join(map(str, flags[variant.number])),
                "delay_h": loss,
                "delay_margin_h": _margin(own, np.zeros_like(own)),
                "difference_h": loss - means[variants[0].number],
                "difference_margin_h": _margin(own, reference),
                "difference_pairing": pairing_gain(own, reference),
                "behind_h": loss - least,
                "behind_margin_h": _margin(own, best),
                "behind_pairing": pairing_gain(own, best),
                "tie_h": tie,
            }
        )
    return pd.DataFrame(rows)


def least_gap(best_h: float) -> float:
    """Return the veh·h within which variants tie, however many runs they have."""
    return max(LEAST_SHARE * abs(best_h), LEAST_GAP_H)


def _margin(own: Floats, other: Floats, *risk: float) -> float:
    return errors_in_a_margin(len(own), *risk) * float(paired_error(own[:, None], other[:, None])[0])
