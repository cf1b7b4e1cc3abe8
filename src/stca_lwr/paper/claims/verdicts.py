"""Checks with three outcomes, and the verdict that several of them add up to."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd

Z = 3
"""A value is above or below a limit only if it is this many standard errors away."""

FEWEST_RUNS = 30
"""An ensemble with fewer runs decides nothing, because its standard errors are themselves too uncertain."""

Verdict = Literal["confirmed", "partly", "contradicted", "inconclusive"]
Check = bool | None
"""Whether one case bears a claim out; None where the data cannot tell."""
Tables = Mapping[str, pd.DataFrame]


class Undecidable(Exception):
    """The tables lack what a claim needs. The message becomes the claim's evidence."""


@dataclass(frozen=True)
class Claim:
    """A claim in our words, how it is judged, and the part of the report that shows the evidence."""

    id: str
    claim: str
    criterion: str
    anchor: str
    judge: Callable[[Tables], tuple[Verdict, str]]
    caveat: str = ""


def above(value: float, se: float, limit: float) -> Check:
    """Say whether a measured value lies above a limit."""
    if value - Z * se > limit:
        return True
    return False if value + Z * se <= limit else None


def at_most(value: float, se: float, limit: float) -> Check:
    """Say whether a measured value stays within a limit."""
    check = above(value, se, limit)
    return None if check is None else not check


def exceeds(first: float, first_se: float, second: float, second_se: float) -> Check:
    """Say whether one measured value lies above another."""
    return above(first - second, math.sqrt(first_se * first_se + second_se * second_se), 0)


def verdict(checks: Iterable[Check]) -> Verdict:
    """All cases hold: confirmed. None does: contradicted. Some do and some do not: partly."""
    outcomes = set(checks)
    if {True, False} <= outcomes:
        return "partly"
    if not outcomes or None in outcomes:
        return "inconclusive"
    return "confirmed" if True in outcomes else "contradicted"


def rows(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
    """Return the rows with the given labels, of which there must be some."""
    for name, label in labels.items():
        table = table[table[name] == label]
    if table.empty:
        case = ", ".join(f"{name} = {label}" for name, label in labels.items())
        raise Undecidable(f"This config does not run the paper's case of {case}.")
    return table


def row(table: pd.DataFrame, **labels: object) -> pd.Series:
    """Return the first row with the given labels."""
    return rows(table, **labels).iloc[0]


def need_runs(runs: int) -> None:
    """Refuse to judge from a small ensemble."""
    if runs < FEWEST_RUNS:
        raise Undecidable(f"Too few runs: {runs}, where a verdict needs {FEWEST_RUNS}.")
