"""A sweep's variants as they are shown, and its answer in sentences."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from stca_lwr.charts.numbers import UNKNOWN, Units, number, percent
from stca_lwr.ensembles.cautions import FEW_WAITING
from stca_lwr.lwr.models import AUTOMATON
from stca_lwr.reports.road.queues import USUAL
from stca_lwr.sweeping.ranking import FLAGGED, LEAST_GAP_H, LEAST_SHARE, TIED, WORSE, least_gap
from stca_lwr.sweeping.sweep import Sweep
from stca_lwr.sweeping.values import TIMES, measured
from stca_lwr.sweeping.variants import ROAD, label_of

MOST_NAMED = 8
_WORTH = 1.2  # times the runs; a smaller gain from pairing may be chance
_SAME = 0.005  # of the vehicles; variants that differ by less carry the same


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


def option_table(shown: list[Option], units: Units) -> tuple[list[str], list[list[str]]]:
    """Return a header and a row for each option. An entry or a ramp gets a column if a line ever forms there."""
    reference = next(own for own in shown if own.row.variant == 0)
    gates = list(dict.fromkeys(gate for own in shown for gate, most in own.lines.items() if most >= FEW_WAITING))
    header = [*shown[0].choices, "Delay\n(veh·h)", "Against the\nreference", f"Longest\nqueue ({units.far})"]
    header += ["Most waiting\n" + ("outside" if gate == "entry" else f"on {gate}") for gate in gates]
    rows = [
        [
            *own.choices.values(),
            "> " * own.is_flagged + hours(own.row.delay_h, own.row.delay_margin_h),
            _difference(own, reference),
            units.far.number(own.metrics["max_queue_m"]),
            *(number(own.lines[gate]) if gate in own.lines else UNKNOWN for gate in gates),
            own.row.verdict,
        ]
        for own in shown
    ]
    return [*header, "Verdict"], rows


def sweep_answer(result: Sweep) -> list[list[str]]:
    """Return paragraphs of sentences, from the model that leads. The last says where the figures come from."""
    ranked = options(result)
    fair = [own for own in ranked if not own.is_flagged]
    paragraphs = [
        _best(ranked, fair, result) if fair else _none_is_best(ranked),
        _flagged(result, ranked, fair),
        _other_times(ranked),
        _running_off(result, ranked),
        _other_traffic(result, ranked),
        _other_models(result),
        _source(result, ranked),
    ]
    return [paragraph for paragraph in paragraphs if paragraph]


def _listed(shown: Sequence[Option]) -> str:
    names = [own.short_name for own in sorted(shown[:MOST_NAMED], key=lambda own: own.row.variant)]
    names += [f"{len(shown) - MOST_NAMED:,} more"] * (len(shown) > MOST_NAMED)
    return f"{', '.join(names[:-1])} and {names[-1]}" if names[1:] else names[0]


def _best(ranked: list[Option], fair: list[Option], result: Sweep) -> list[str]:
    best, row = fair[0], fair[0].row
    delay = f"a delay of {hours(row.delay_h, row.delay_margin_h)} veh·h"
    if not ranked[1:]:
        return [f"The only variant, {best.name}, has {delay}."]
    tied, worse = ([own for own in fair if own.row.verdict == verdict] for verdict in (TIED, WORSE))
    among = " of those with no flag" * any(own.row.behind_h < 0 for own in ranked)
    sentences = [f"The best option{among} is {best.name}, with {delay}.", _against_the_reference(best, ranked)]
    if tied:
        is_noisy = result.lead == AUTOMATON and any(own.row.tie_h > 1.01 * least_gap(row.delay_h) for own in tied)
        sentences.append(f"It cannot be told from {_listed(tied)}{'; more runs may part them' * is_noisy}.")
    if worse:
        nearest = worse[0]
        more = f"has {hours(nearest.row.behind_h, nearest.row.behind_margin_h)} veh·h more"
        if worse[1:]:
            rest = f"The other {len(worse):,}{' with no flag' * (len(fair) < len(ranked))} are worse"
            sentences.append(f"{rest}. The nearest of them, {nearest.short_name}, {more}.")
        elif nearest.row.variant:
            sentences.append(f"The option {nearest.short_name} is worse, and {more}.")
    return sentences


def _against_the_reference(best: Option, ranked: list[Option]) -> str:
    reference, saved = next(own for own in ranked if own.row.variant == 0), -best.row.difference_h
    if reference is best:
        return "It is the reference."
    part = saved / reference.row.delay_h if saved > 0 else 0.0
    share = f" ({percent(part, 0)})" * (0.005 < part < 0.995)
    flagged = ", which is flagged and may have more" * reference.is_flagged
    return (
        f"That is {hours(abs(saved), best.row.difference_margin_h)} veh·h{share} {'less' if saved >= 0 else 'more'} "
        f"than the reference, {reference.short_name}{flagged}."
    )


def _none_is_best(ranked: list[Option]) -> list[str]:
    least = ranked[0]
    return [
        "No option can be named the best, because the run misses some of the delay of each.",
        f"The least so far is that of {least.name}, {hours(least.row.delay_h, least.row.delay_margin_h)} veh·h.",
    ]


def _flagged(result: Sweep, ranked: list[Option], fair: list[Option]) -> list[str]:
    if not (flagged := ranked[len(fair) :]):
        return []
    by_cause: dict[tuple[str, str], list[Option]] = {}
    for own in flagged:
        for flag in result.flags[own.row.variant]:
            by_cause.setdefault((flag.cause, flag.remedy), []).append(own)
    count, their = ("One variant is", "its") if len(flagged) == 1 else (f"{len(flagged):,} variants are", "their")
    is_settled = bool(fair) and all(own.row.behind_h > own.row.tie_h for own in flagged)
    sentences = [f"{count} flagged and cannot win, as the run misses some of {their} delay."]
    for (cause, remedy), having in by_cause.items():
        sentences += [f"With {_listed(having)}, {cause}.", *[remedy] * (not is_settled)]
    return sentences + [f"Even so, {'each' if flagged[1:] else 'it'} is already worse than the best."] * is_settled


def _carry_the_same(some: Sequence[Option]) -> bool:
    vehicles = [own.metrics["vehicles_demanded"] for own in some]
    return max(vehicles) - min(vehicles) <= max(_SAME * max(vehicles), 5)


def _other_traffic(result: Sweep, ranked: list[Option]) -> list[str]:
    """Say if the variants differ in demand, and give the best for each `demand_factor`."""
    if _carry_the_same(ranked):
        return []
    vehicles, by_number = [own.metrics["vehicles_demanded"] for own in ranked], {own.row.variant: own for own in ranked}
    sentences = [
        f"The variants carry different traffic, from {number(min(vehicles))} to {number(max(vehicles))} vehicles, so "
        "less delay may only mean fewer vehicles."
    ]
    for factor, ranking in list(result.by_demand.items())[:MOST_NAMED]:
        key, first = factor.partition("=")[0], ranking.iloc[0]
        best, *tied = (
            replace(by_number[i], choices={k: v for k, v in by_number[i].choices.items() if k != key})
            for i in (first.variant, *ranking.variant[ranking.verdict == TIED])
        )
        found = f"the best is {best.short_name}, with {hours(first.delay_h, first.delay_margin_h)} veh·h"
        found += f", which cannot be told from {_listed(tied)}" if tied else ""
        sentences.append(f"At {factor}, {'all are flagged' if best.is_flagged else found}.")
    return sentences


def _other_times(ranked: list[Option]) -> list[str]:
    """Say if a variant's delay is not its own, because even free traffic takes longer on it than on another."""
    slower = [own for own in ranked if not math.isclose(own.row.delay_h, own.metrics["delay_h"], abs_tol=LEAST_GAP_H)]
    if not slower:
        return []
    return [
        "The roads differ in their limits or lengths, so those with the same traffic are ranked by total time.",
        f"The delay of {_listed(slower)} includes what even free traffic loses there against the quickest road.",
    ]


def _running_off(result: Sweep, ranked: list[Option]) -> list[str]:
    having = [own for own in ranked if result.running_off[own.row.variant] >= USUAL]
    return (
        [
            f"With {_listed(having)}, the queue runs off the road, past the entry.",
            "Its length counts those who wait outside at the queue's density.",
        ]
        if having
        else []
    )


def _other_models(result: Sweep) -> list[str]:
    """Name the models that would rule out the leading model's best, or choose one that it rules out."""
    others, sentences = [model for model in result.models if model != result.lead], []
    if result.best is None or not others or result.choices.variant.max() == 0:
        return []
    for model in others:
        ranked = options(result, model)
        if next(own for own in ranked if own.row.variant == result.best).row.verdict in (WORSE, FLAGGED):
            choice = "all are flagged" if ranked[0].is_flagged else f"the best is {ranked[0].short_name} instead"
            sentences.append(f"In the model {model}, {choice}.")
    return sentences or [f"The same option is best, or tied with the best, in {' and '.join(others)}."]


def _source(result: Sweep, ranked: list[Option]) -> list[str]:
    if result.lead != AUTOMATON:
        return [
            f"These figures are from the fluid model {result.lead}, which has no chance in it, so delays within "
            f"{percent(LEAST_SHARE, 0)} count as tied.",
            "Take them as a screening, and run the automaton on the options that remain.",
        ]
    if result.runs == 1:
        return ["These figures are from a single run of each variant, so none can be told from another."]
    return [
        f"These are means of {number(result.runs)} runs, and ± gives a 95% interval.",
        "It holds the drivers' chance, not that of the demand, which differs from one real day to the next.",
        *_pairing(ranked),
    ]


def _pairing(ranked: list[Option]) -> list[str]:
    """Say how many times the runs independent variants would need. One that equals another has no such figure."""
    gains = [own.row.difference_pairing for own in ranked if not math.isnan(own.row.difference_pairing)]
    if not gains:
        return []
    gain, nearest = statistics.median(gains), ranked[1].row.behind_pairing if ranked[2:] else math.nan
    median = ", in the median" * bool(gains[1:])
    sentences = [
        "The variants share their random numbers.",
        f"Without that, a difference from the reference would take {_times(gain)} the runs{median}."
        if gain >= _WORTH
        else f"That saves next to nothing on a difference from the reference{median}.",
    ]
    if nearest >= _WORTH:
        sentences.append(f"Independent runs would take {_times(nearest)} as many to part the first two of the ranking.")
    return sentences


def _times(gain: float) -> str:
    return f"{number(gain, 1 if gain < 10 else 0)} times"
