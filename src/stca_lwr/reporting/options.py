"""The variants of a sweep as they are shown: what tells them apart, and a row of a table for each."""

import math
from dataclasses import dataclass
from typing import Any

from stca_lwr.analysis.cautions import FEW_WAITING
from stca_lwr.reading.value_lists import TIMES, measured
from stca_lwr.reporting.numbers import UNKNOWN, number
from stca_lwr.sweeping.sweep import Sweep
from stca_lwr.sweeping.tables import FLAGGED
from stca_lwr.sweeping.variants import ROAD, label_of


@dataclass(frozen=True, eq=False)
class Option:
    """A variant's `row` of the table `ranking`, its `choices` by key, and the means of its metrics and its `lines`.

    Its `choices` have only the keys whose values differ between the variants.
    """

    row: Any
    choices: dict[str, str]
    metrics: dict[str, float]
    lines: dict[str, float]  # the most that wait at the entry, and on each on-ramp

    @property
    def name(self) -> str:
        return label_of(self.choices)

    @property
    def is_flagged(self) -> bool:
        return self.row.verdict == FLAGGED

    @property
    def short_name(self) -> str:
        """Several values in brackets, and one with the last part of its key unless it speaks for itself."""
        (key, value), *others = self.choices.items()
        if others:
            return f"({', '.join(self.choices.values())})"
        return value if key == ROAD or (measured(value) or ("",))[-1] in TIMES else f"{key.rpartition('.')[2]}={value}"


def varied(result: Sweep) -> dict[str, list[str]]:
    """Return the keys that have several values, each with those in the order given. If none has, return the first."""
    values = {key: list(dict.fromkeys(rows)) for key, rows in result.choices.groupby("key", sort=False)["shown"]}
    return {key: own for key, own in values.items() if own[1:]} or dict(list(values.items())[:1])


def options(result: Sweep, model: str | None = None) -> list[Option]:
    """Return the variants from the best on, in a model that is by default the leading one. None comes twice."""
    model, keys = model or result.lead, varied(result)

    def by_variant(table: Any, column: str, values: str = "value") -> dict[int, dict[str, Any]]:
        found: dict[int, dict[str, Any]] = {}
        for variant, name, value in zip(table.variant, table[column], table[values], strict=True):
            found.setdefault(variant, {})[name] = value
        return found

    choices = by_variant(result.choices[result.choices.key.isin(keys)], "key", "shown")
    metrics = by_variant(result.variants[result.variants.model == model], "metric")
    lines = by_variant(
        result.waiting[(result.waiting.model == model) & (result.waiting.metric == "most_waiting")], "place"
    )
    firsts = set(result.ranking.groupby("label").variant.min())
    return [
        Option(row, choices[row.variant], metrics[row.variant], lines[row.variant])
        for row in result.ranking[result.ranking.model == model].itertuples()
        if row.variant in firsts
    ]


def hours(value: float, margin: float = math.nan, signed: bool = False) -> str:
    """Write vehicle-hours with as many decimals as their margin calls for, and that margin if there is one."""
    decimals = 0 if margin >= 10 else 2 if 0 < margin < 0.1 else 1
    text = "+" * (signed and round(value, decimals) > 0) + number(value, decimals)
    return f"{text} ± {number(max(margin, 0.01), decimals)}" if margin > 0 else text


def _difference(own: Option, reference: Option) -> str:
    """A flagged delay is only a lower bound, so the difference of two such is not known."""
    if own is reference or (own.is_flagged and reference.is_flagged):
        return "reference" if own is reference else UNKNOWN
    bound = "> " if own.is_flagged else "< " if reference.is_flagged else ""
    return bound + hours(own.row.difference_h, own.row.difference_margin_h, signed=True)


def option_table(shown: list[Option]) -> tuple[list[str], list[list[str]]]:
    """Return a header and a row for each option. An entry or a ramp gets a column if a line ever forms there."""
    reference = next(own for own in shown if own.row.variant == 0)
    gates = list(dict.fromkeys(gate for own in shown for gate, most in own.lines.items() if most >= FEW_WAITING))
    header = [*shown[0].choices, "Delay\n(veh·h)", "Against the\nreference", "Longest\nqueue (km)"]
    header += ["Most waiting\n" + ("outside" if gate == "entry" else f"on {gate}") for gate in gates]
    rows = [
        [
            *own.choices.values(),
            "> " * own.is_flagged + hours(own.row.delay_h, own.row.delay_margin_h),
            _difference(own, reference),
            number(own.metrics["max_queue_m"] / 1000, 1),
            *(number(own.lines[gate]) if gate in own.lines else UNKNOWN for gate in gates),
            own.row.verdict,
        ]
        for own in shown
    ]
    return [*header, "Verdict"], rows
