"""What a user is told about a result: records with a code, a place and values, which notes.toml puts into words."""

import functools
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from stca_lwr.errors import InputError
from stca_lwr.text import as_yaml, figure, listed, quoted, span, yaml_list
from stca_lwr.units.times import format_clock, format_offset

WORDING = Path(__file__).with_suffix(".toml")
REFUSALS = WORDING.with_name("refusals.toml")
LEVELS = ("warning", "note", "rounding")


@dataclass(frozen=True)
class Note:
    """Make one with `noted`. Its `place` says what it is about from the outside in, as a variant and then a ramp."""

    code: str
    items: tuple[tuple[str, Any], ...] = ()
    place: tuple["Note", ...] = ()

    @property
    def values(self) -> dict[str, Any]:
        return dict(self.items)

    @property
    def level(self) -> str:
        """The section of notes.toml that words it."""
        return _wording()[self.code][0]

    @property
    def is_warning(self) -> bool:
        return self.level == "warning"

    def at(self, place: str, **values: object) -> "Note":
        """Return the same, said of a place."""
        return replace(self, place=(noted(place, **values), *self.place))

    def __str__(self) -> str:
        text = _templates().get_template(self.code).render(self.values)
        for place in reversed(self.place):
            text = _templates().get_template(place.code).render(place.values, text=text)
        return text


Notes = list[Note]


def noted(code: str, /, **values: object) -> Note:
    """Return a note. Its values are numbers, text, other notes, or lists of those."""
    return Note(code, tuple((name, tuple(own) if isinstance(own, list) else own) for name, own in values.items()))


def refused(code: str, /, **values: object) -> InputError:
    """Return an error that refusals.toml words."""
    return InputError(str(noted(code, **values)))


def by_level(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Put the warnings first, and the notes on rounding last."""
    return tuple(sorted(notes, key=lambda note: LEVELS.index(note.level)))


@dataclass(frozen=True, kw_only=True)
class Noted:
    """A result with its `remarks`, which users get as text."""

    remarks: tuple[Note, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """What needs a look."""
        return tuple(str(note) for note in self.remarks if note.is_warning)


@functools.cache
def _wording() -> dict[str, tuple[str, str]]:
    sections = (own for file in (WORDING, REFUSALS) for own in tomllib.loads(file.read_text("utf-8")).items())
    return {code: (level, " ".join(text.split())) for level, own in sections for code, text in own.items()}


@functools.cache
def _templates() -> Any:
    from jinja2 import Environment, FunctionLoader, StrictUndefined, pass_context  # not every command words a note

    templates = Environment(loader=FunctionLoader(lambda code: _wording()[code][1]), undefined=StrictUndefined)
    templates.filters |= {own.__name__: own for own in (as_yaml, figure, listed, quoted, span, yaml_list)}
    templates.filters |= {"clock": format_clock, "offset": format_offset, "f": format}
    templates.filters |= {"whole": "{:,.0f}".format, "g": "{:g}".format, "s": lambda count: "s" * (count != 1)}
    # A note's values may hold, under the name of a metric unit, what writes that in another.
    templates.filters["unit"] = pass_context(
        lambda values, size, unit: values[unit](size) if unit in values else f"{figure(size)} {unit}"
    )
    templates.filters["names"] = lambda columns: listed(own.name for own in columns) or "none is left"
    return templates
