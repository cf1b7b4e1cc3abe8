"""The keys of a road file, and what each may hold."""

import re
import unicodedata
from collections.abc import Callable
from typing import Annotated, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationError, model_validator

from stca_lwr.errors import InputError
from stca_lwr.limits import MAX_SEGMENTS
from stca_lwr.scenario import units
from stca_lwr.scenario.messages import listed, located, quoted, suggestion
from stca_lwr.scenario.model import Arrivals
from stca_lwr.scenario.numerals import Mark
from stca_lwr.scenario.text_file import folded
from stca_lwr.scenario.timestamps import DATE_ORDERS, DateOrder, Timestamp, parse_timestamp
from stca_lwr.scenario.units import FlowUnit, Quantity

MAX_NAME = 200  # characters
MAX_TEXT = 1000

_DIRECTION_CONTROLS = re.compile("[\u202a-\u202e\u2066-\u2069]")


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise InputError("one value belongs here, not a list or keys. Put text with [ or : in quotes.")
    text = value.strip().replace("\n", " ").replace("\t", " ")
    if not 0 < len(text) <= MAX_TEXT:
        raise InputError(f"{quoted(text)} is empty or too long. Give 1 to {MAX_TEXT:,} characters.")
    if _DIRECTION_CONTROLS.search(text) or any(unicodedata.category(char) in ("Cc", "Cs") for char in text):
        raise InputError(f"{quoted(text)} holds a control character. Delete it, or use single quotes.")
    return text


def _scalar(parse: Callable[[str], object] = str) -> PlainValidator:
    return PlainValidator(lambda value: parse(_text(value)))


def _one_of(choices: tuple[str, ...]) -> PlainValidator:
    def choose(text: str) -> str:
        if (word := re.sub("[ _]", "-", folded(text))) not in choices:
            raise InputError(f"{quoted(text)} is not known. {suggestion(word, choices)}")
        return word

    return _scalar(choose)


def _name(text: str) -> str:
    if len(text) > MAX_NAME:
        raise InputError(f"{quoted(text)} is over the limit of {MAX_NAME} characters. Shorten it.")
    return unicodedata.normalize("NFC", text)


def _moment(text: str) -> Timestamp | Quantity:
    if stamp := parse_timestamp(text):
        return stamp
    if re.search("[0-9][-:/][0-9]", text):
        raise InputError(f"{quoted(text)} is not a valid time. Write it as 06:00 or 2024-03-18 06:00.")
    return units.parse_duration(text)


def _column_names(value: object) -> tuple[str, ...]:
    return tuple(map(_text, value if isinstance(value, list) else [value]))


Text = Annotated[str, _scalar()]
Name = Annotated[str, _scalar(_name)]
Fraction = Annotated[float, _scalar(units.parse_fraction)]
Length = Annotated[Quantity, _scalar(units.parse_length)]
Duration = Annotated[Quantity, _scalar(units.parse_duration)]
Speed = Annotated[Quantity, _scalar(units.parse_speed)]
Flow = Annotated[Quantity, _scalar(units.parse_flow)]
Moment = Annotated[Timestamp | Quantity, _scalar(_moment)]


class _Keys(BaseModel):
    """A mapping whose keys may be in any case, and may have a space or hyphen for an underscore."""

    model_config = ConfigDict(frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, written: object) -> dict[str, object]:
        known = {field.alias or name: field.is_required() for name, field in cls.model_fields.items()}
        required = [key for key in known if known[key]]
        if not isinstance(written, dict):
            raise InputError(f"no keys were found. Write `key: value` for at least {listed(required)}.")
        entries: dict[str, object] = {}
        for spelling, value in written.items():
            key = re.sub("[ -]", "_", folded(spelling))
            if key not in known:
                remedy = "Put a space after the colon." if ":" in key else suggestion(key, known)
                raise InputError(f"unknown key {quoted(spelling)}. {remedy}")
            if key in entries:
                raise InputError(f"the key {quoted(spelling)} is repeated. Keep one of the two.")
            if value is None:
                raise InputError(f"the key {quoted(spelling)} has no value. Give it one, or remove it.")
            entries[key] = value
        if missing := [key for key in required if key not in entries]:
            raise InputError(f"the key '{missing[0]}' is missing. Add it; `stca-lwr example` shows how.")
        return entries

    @classmethod
    def parse(cls, written: object) -> Self:
        """Check what `read_yaml` returned, and refuse the first fault by its key."""
        try:
            return cls.model_validate(written)
        except ValidationError as errors:
            error = errors.errors()[0]
            cause = error.get("ctx", {}).get("error", error["msg"])
            raise InputError(": ".join(map(str, (*error["loc"], cause)))) from None

    @classmethod
    def parse_each(cls, written: list[object]) -> tuple[Self, ...]:
        """Check the entries of a list, which messages number from 1."""
        entries = []
        for number, item in enumerate(written, 1):
            with located(f"entry {number}"):
                entries.append(cls.parse(item))
        return tuple(entries)


class SegmentKeys(_Keys):
    """An entry of `segments`."""

    name: Name | None = None
    length: Length
    speed_limit: Speed
    slowdown: Fraction | None = None


class FlowKeys(_Keys):
    """An entry of `demand` as a list."""

    start: Moment = Field(alias="from")
    flow: Flow


class CountFileKeys(_Keys):
    """`demand` as a count file, with the keys that settle what the file leaves open."""

    file: Text
    sheet: Text | None = None
    time: Annotated[tuple[str, ...], PlainValidator(_column_names)] = ()
    flow: Text | None = None
    unit: Annotated[FlowUnit, _scalar(units.parse_flow_unit)] | None = None
    start: Moment | None = Field(None, alias="from")
    until: Moment | None = None
    share: Fraction = 1.0
    dates: Annotated[DateOrder, _one_of(DATE_ORDERS)] | None = None
    decimal: Annotated[Mark, _one_of(get_args(Mark))] | None = None


def _segments(value: object) -> tuple[SegmentKeys, ...]:
    if not isinstance(value, list) or not value:
        raise InputError("no list was found. Give each segment as `- {length: 2 km, speed_limit: 108 km/h}`.")
    if len(value) > MAX_SEGMENTS:
        raise InputError(f"there are {len(value):,}, over the limit of {MAX_SEGMENTS}. Join some.")
    return SegmentKeys.parse_each(value)


def _demand(value: object) -> tuple[FlowKeys, ...] | CountFileKeys:
    if isinstance(value, dict):
        return CountFileKeys.parse(value)
    if not isinstance(value, list) or not value:
        raise InputError("give a list of `- {from: 0 s, flow: 600 veh/h}`, or `{file: counts.csv}`.")
    return FlowKeys.parse_each(value)


class RoadKeys(_Keys):
    """A whole road file."""

    name: Name | None = None
    slowdown: Fraction | None = None
    duration: Duration | None = None
    segments: Annotated[tuple[SegmentKeys, ...], PlainValidator(_segments)]
    demand: Annotated[tuple[FlowKeys, ...] | CountFileKeys, PlainValidator(_demand)]
    arrivals: Annotated[Arrivals, _one_of(get_args(Arrivals))] = "regular"
    cell_length: Length | None = None
    time_step: Duration | None = None
