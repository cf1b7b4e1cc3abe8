"""Which columns of a detector's table hold its speeds, and in which unit.

A column is found by a word such as `speed`, `v` or `Geschwindigkeit`, or by a unit, as in `Avg mph`. Limits,
percentiles and classes of speed are passed over. So is a column that is labelled like a count which is not read, as
`NB speed` is like `NB flow`. If several columns remain, and they neither match the lanes or classes of `flow` nor
include one that is called the mean, none is read and the user is warned.
"""

import re
from collections.abc import Sequence

from stca_lwr.counts import words
from stca_lwr.counts.advice import candidates, is_one_of_several
from stca_lwr.counts.format import Format
from stca_lwr.counts.infer.count_columns import is_identifier
from stca_lwr.counts.parse import CODES, FASTEST_KM_H
from stca_lwr.counts.table import Column
from stca_lwr.notes import Note, Notes, noted, refused
from stca_lwr.road.detectors import ObservedKeys
from stca_lwr.text import folded
from stca_lwr.units.numerals import readings
from stca_lwr.units.quantities import flow_unit_in

_UNITS = {
    "km/h": (r"km ?(/|per)? ?(h|hr|hour|u|t)|kph|kmph", 1.0),
    "mph": (r"mph|mi(les)? ?(/|per)? ?(h|hr|hour)", 1.609344),
    "m/s": (r"m ?(/|per| ) ?s(ec)?|mps", 3.6),
}
# Classes of speed ("0 - 10 mph", "<30") hold counts, and "85%" or "V85" a percentile.
_NOT_A_MEAN = re.compile(r"[0-9] ?(-|to) ?[0-9]|[<>+%]|(?<![0-9])[18]5(?![0-9]| ?min)|[0-9] ?(mph|km)")


def find_speeds(form: Format, notes: Notes) -> dict[Column, float]:
    """The speeds that go with the counts or with single vehicles, and their units in km/h. Only a detector has any."""
    if not isinstance(keys := form.keys, ObservedKeys):
        return {}
    if form.is_wide and form.speeds:
        raise refused("no_speeds_in_wide")
    said, counts = len(notes), form.counts
    columns = list(form.speeds) if keys.speed or form.is_wide else _guessed(form, counts, notes)
    if not columns:
        if keys.speed_unit and not keys.speed:
            raise refused("no_speed", columns=form.others)
        if not keys.speed and len(notes) == said:
            notes.append(_none_found(form))
        return {}
    if twice := [column for column in columns if column in (*counts, *form.times.columns)]:
        raise refused("speed_is_taken", column=twice[0])
    if len(columns) not in (1, len(counts)):
        raise refused("speeds_unmatched", speeds=len(columns), counts=len(counts))
    units = [_unit(column, keys) for column in columns]
    for column, (name, size) in zip(columns, units, strict=True):
        _check_plausible(column, name, size)
    names, weights = [column.name for column in columns], [column.name for column in counts]
    notes.append(noted("speeds_read", names=names, units=list(dict(units)), weights=weights))
    return {column: size for column, (_, size) in zip(columns, units, strict=True)}


def _guessed(form: Format, counts: Sequence[Column], notes: Notes) -> list[Column]:
    """The only column of mean speeds, or one for each column of counts."""
    found = [
        column
        for column in form.others
        if column.kind == "number"
        and (column.says(words.SPEED) or _unit_in(column.name))
        and not (column.says(words.NO_MEAN) or _NOT_A_MEAN.search(folded(column.name)) or flow_unit_in(column.name))
    ]
    counted = [c for c in (*form.others, *counts) if c not in found and (c.says(words.FLOW) or flow_unit_in(c.name))]
    foreign = {_label(column) for column in counted} - {_label(column) for column in counts} - {frozenset()}
    # A speed that is labelled like a count which is not read is that of another direction or lane.
    if any(_label(column) and not column.says(words.TOTAL) for column in counts):
        found = [column for column in found if _label(column) not in foreign]
    if len(found) < 2:  # that of one lane or class is not that of all
        are_parts = (own.says(words.CLASS) or is_one_of_several(own) for own in found)
        return [] if any(are_parts) and any(_subject(own) != _subject(found[0]) for own in counts) else found
    paired = [[column for column in found if _subject(column) == _subject(count)] for count in counts]
    if paired and all(len(own) == 1 for own in paired):
        return [own[0] for own in paired]
    if len(means := [column for column in found if column.says(words.MEAN)]) == 1:
        if plain := [column.name for column in found if column not in means and not _label(column)]:
            notes.append(noted("speed_guessed", name=means[0].name, others=plain))
        return means
    notes.append(noted("several_speeds", columns=candidates(found)))
    return []


def _none_found(form: Format) -> Note:
    """A warning if a column may hold the speeds under a name that is not known, and otherwise a note."""
    known = (words.OTHER, words.FLOW, words.CLASS, words.TOTAL, words.LABEL)
    unexplained = [
        column.name
        for column in form.others
        if any(text[0].isdigit() for text in column.sample)
        and (column.says(words.SPEED) or not (column.says(*known) or is_identifier(column)))
    ]
    return noted("speeds_unnamed", names=unexplained) if unexplained and not form.is_wide else noted("no_speeds")


def _label(column: Column) -> frozenset[str]:
    """What a column's name says besides that it holds a count or a speed, and in which unit."""
    name = words.without_unit(column.name)
    general = (words.FLOW, words.SPEED, words.MEAN, re.compile("kmh|km|h|kph|mph|vph|per|hour"))
    own = [word for word in words.words_of(name) if not any(kind.fullmatch(word) for kind in general)]
    return frozenset([*own, *re.findall("[0-9]+", name)])


def _subject(column: Column) -> list[str]:
    """The lane or the class of vehicles that a column is about."""
    name = words.without_unit(column.name)
    classes = [word for word in words.words_of(name) if words.CLASS.fullmatch(word)]
    return [*(word.removesuffix("s") for word in classes), *re.findall("[0-9]+", name)]


def _unit_in(header: str) -> tuple[str, float] | None:
    text = folded(re.sub("(?<=[a-z])(?=[A-Z])|_", " ", header))
    fits = ((name, size) for name, (form, size) in _UNITS.items() if re.search(f"(?<![a-z])({form})(?![a-z])", text))
    return next(fits, None)


def _unit(column: Column, keys: ObservedKeys) -> tuple[str, float]:
    """The name of a column's unit, and its size in km/h."""
    in_header = _unit_in(column.name)
    if not keys.speed_unit:
        if not in_header:
            raise refused("unknown_speed_unit", column=column)
        return in_header
    name = keys.speed_unit.text.removeprefix("1 ")
    size = round(keys.speed_unit.km_h, 9)
    if in_header and in_header[1] != size:
        raise refused("other_speed_unit", column=column, unit=name)
    return name, size


def _check_plausible(column: Column, unit: str, size: float) -> None:
    """Refuse a column in which so many speeds are impossible that they cannot all be codes."""
    if column.kind != "number" and any(text[0].isdigit() for text in column.sample):
        raise refused("speeds_as_text", column=column)
    values = [min(found.values()) for text in column.sample if (found := readings(text))]
    too_fast = [value for value in values if value * size >= FASTEST_KM_H and value not in CODES]
    if len(too_fast) > max(len(values) / 4, 2):
        raise refused("too_fast", column=column, speed=too_fast[0], unit=unit)
