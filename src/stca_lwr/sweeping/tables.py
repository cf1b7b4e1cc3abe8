"""The tables of a sweep, which docs/sweeps.md describes. They are made from one variant's outcome at a time."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from stca_lwr.analysis.frames import SPREAD
from stca_lwr.lwr.models import AUTOMATON
from stca_lwr.road.record import Floats
from stca_lwr.sweeping.flags import Flag
from stca_lwr.sweeping.footing import Losses
from stca_lwr.sweeping.outcomes import Outcome
from stca_lwr.sweeping.pairing import errors_in_a_margin, paired_error, pairing_gain, risk_against_the_best
from stca_lwr.sweeping.variants import Variant

BEST, TIED, WORSE, FLAGGED = "best", "tied", "worse", "flagged"
LEAST_GAP_H = 0.05  # of delay; a smaller one prints as none
LEAST_SHARE = 0.01  # of the best delay, which moves by as much with a fluid's grid or the matching of a discharge

Outcomes = Callable[[int], Outcome]
"""Reads the outcome of the variant with a number."""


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
