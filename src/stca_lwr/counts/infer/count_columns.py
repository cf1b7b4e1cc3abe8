"""Which columns of a table hold the counts, and what one count is for."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from stca_lwr.counts import words
from stca_lwr.counts.advice import MOST_CANDIDATES, candidates, is_label, is_one_of_several
from stca_lwr.counts.check import check_spacing
from stca_lwr.counts.format import Format
from stca_lwr.counts.table import Column
from stca_lwr.notes import Notes, noted, refused
from stca_lwr.text import folded
from stca_lwr.units.quantities import VEHICLES, flow_unit_in

_VEHICLE_NUMBER = re.compile(rf"({VEHICLES}|record|event|row)?[. _]*(no\.?|nr\.?|num|number|id|index|#)")


def count_columns(form: Format, labels: Iterable[Column], notes: Notes) -> list[Column]:
    """The columns to add up, if the headers say which they are and nothing speaks for others. Otherwise ask."""
    possible = [
        c for c in form.others if c not in (*form.speeds, *labels) and not c.says_only(words.LABEL, words.NUMBER)
    ]
    possible = [c for c in possible if not (c.says(words.OTHER) or "%" in c.name or numbers_vehicles(c))]
    numbers = [column for column in possible if column.kind == "number"]
    likely = [c for c in possible if flow_unit_in(c.name) or (c in numbers and c.says(words.FLOW))]
    classes = [column for column in numbers if column.says(words.CLASS) or re.search("[<>]", column.name)]
    totals = [column for column in numbers if column.says(words.TOTAL) and column not in classes]
    chosen = likely or numbers
    if classes and len(totals) == 1 and (set(likely) <= set(classes) or _add_up(classes, totals[0])):
        chosen = totals
    elif classes and set(likely) <= set(classes):
        chosen = [*totals, *classes]
    is_sum = _share_an_hour(chosen) or (chosen == classes and len(set(map(_besides_class, classes))) == 1)
    shown = [c for c in possible if c in chosen or (c in numbers and not c.says(words.SPEED))]
    by_course = not (likely or classes) and any(not (is_identifier(c) or _is_steady(c)) for c in shown)
    shown = [c for c in shown if not is_identifier(c, by_course or len(shown) == 1)]
    if (is_sum or len(chosen) == 1) and not _has_rivals(chosen, [own for own in shown if own not in chosen], classes):
        notes += [noted("identifier_as_count", name=chosen[0].name)] * (not is_sum and chosen[0] not in shown)
        return chosen
    if not shown:
        raise refused("no_count", columns=form.others)
    stems = {re.sub("[0-9]+", "#", folded(column.name)) for column in shown}
    are_parts = len(stems) == 1 < len(shown) and re.search("lane|spur|class|min", stems.pop())
    listed = candidates(sorted(shown, key=lambda own: len(shown) > MOST_CANDIDATES and own not in chosen), True)
    raise refused("several_counts", columns=shown, shown=listed, are_parts=are_parts)


def _has_rivals(chosen: Sequence[Column], others: Sequence[Column], classes: Sequence[Column]) -> bool:
    """Whether one of the `others` could be the counts as well as the columns that were `chosen` by their headers."""
    column, varying = chosen[0], [own for own in others if own.varies]
    if any(own.says(words.DIRECTION) and not is_label(own) for own in varying):  # a total would be of both ways
        return True
    if not others or _add_up(others, column):
        return False
    sensors = list(filter(is_one_of_several, others))
    if sensors and not column.says(words.TOTAL) and not _add_up(sensors, column):
        return True
    known = (words.FLOW, words.TOTAL, words.MEAN, words.LABEL, words.DIRECTION, words.UNIT)
    if column not in classes and column.says_no_more(*known):
        return bool(varying) and _is_steady(column) and not flow_unit_in(column.name)  # as a count of samples is
    # The header names something else too, which may be a meter's rate, the pedestrians or one class of several.
    # Beside whole vehicles, though, a column of mostly fractions measures something else.
    is_whole = not (flow_unit_in(column.name) or _fractional(column))
    return any(not is_whole or _fractional(own) <= 0.5 for own in varying)


def _fractional(column: Column) -> float:
    """The share of the rows whose number is not whole."""
    return float(np.mean(column.floats % 1 > 0))


def _is_steady(column: Column) -> bool:
    """Whether most rows hold one and the same number, other than 0."""
    return 2 * np.bincount(column.codes[column.floats > 0]).max(initial=0) > len(column.lines)


def _add_up(parts: Sequence[Column], total: Column) -> bool:
    return len(parts) > 1 and not (abs(sum(column.floats for column in parts) - total.floats) > 0.5).any()


def is_identifier(column: Column, by_course: bool = True) -> bool:
    """Whether a column seems to name the rows, as a site's code does, or `by_course` to number them as they come."""
    last, values, rows = "".join(words.words_of(column.name)[-1:]), column.values, len(column.lines)
    if flow_unit_in(column.name) or column.kind != "number":
        return False
    if words.NUMBER.fullmatch(last) or re.search("(id|nr|num|code|key|index)$", last):
        return True
    if column.says(words.FLOW, words.CLASS, words.TOTAL) or not "".join(values).isdigit():
        return False
    if is_one_of_several(column) or (column.name[-1:].isdigit() and len(values) < 2):  # a lane may be steady
        return min(map(len, values)) > 5
    goes_round = np.ptp(repeats := np.bincount(column.codes)) == 0 and repeats[0] > 2
    is_running = rows > 3 and set(np.diff(column.floats).tolist()) in ({1}, {-1})
    return min(map(len, values)) > 5 or bool((goes_round or is_running) and (by_course or not column.varies))


def numbers_vehicles(column: Column) -> bool:
    """Whether a column is a running number, as `Veh. No.` is in a list of vehicles."""
    if not (match := _VEHICLE_NUMBER.fullmatch(folded(column.name))):
        return False
    # Counts repeat themselves and leave out values, while the numbers of one lane's vehicles only do the latter.
    return len(column.numbers) == len(column.lines) > 3 and bool(match[1] or (np.diff(column.numbers) == 1).all())


def count_period(form: Format, interval: float) -> float | None:
    """The seconds that a count is for, by the `unit` key and by the headers; None for its row's own interval."""
    units = filter(None, [form.keys.unit, *(flow_unit_in(column.name) for column in form.counts)])
    periods = [unit.period.seconds(form.lattice) if unit.period else None for unit in units]
    check_spacing(form, interval, periods[0] if periods else None)
    if len({period or interval for period in periods}) > 1:
        code = "other_unit" if form.keys.unit else "mixed_units"
        raise refused(code, columns=form.counts, seconds=periods[0] or interval)
    if periods:
        return periods[0]
    # The vehicles in an hour's row are also its flow in veh/h, so there is nothing to ask.
    if form.is_wide or (interval == 3600 and not any(re.search(r"[(\[/]| per ", c.name) for c in form.counts)):
        return None
    raise refused("unknown_unit", columns=form.counts)


def _share_an_hour(columns: Sequence[Column]) -> bool:
    """Whether the columns are the equal parts of an hour, headed `:00`, `:15` or `00-15`, `15-30` and so on."""
    parts = [re.fullmatch(r":([0-9]{2})|:?([0-9]{1,2}) ?- ?:?[0-9]{2}(?: ?min)?", column.name) for column in columns]
    minutes = [int(part[1] or part[2]) for part in parts if part]
    steps = {(later - earlier) % 60 for earlier, later in pairwise([*minutes, *minutes[:1]])}
    return len(minutes) == len(columns) > 1 and steps == {60 / len(columns)}


def _besides_class(column: Column) -> str:
    name = " ".join(word for word in words.words_of(column.name) if not words.CLASS.fullmatch(word))
    return name + re.sub("[^0-9<>]", "", column.name)
