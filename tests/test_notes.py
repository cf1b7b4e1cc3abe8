"""The wording of notes, which tests/notes.yaml pins. The tests of count files provoke their refusals."""

import ast
import re
import tomllib
from pathlib import Path

import pytest
import yaml

from stca_lwr.notes import REFUSALS, WORDING, Note, noted

from roads import read_scenario

SECTIONS = [own for file in (WORDING, REFUSALS) for own in tomllib.loads(file.read_text("utf-8")).values()]
TEMPLATES = {code: text for own in SECTIONS for code, text in own.items()}
NOTES = {code for own in tomllib.loads(WORDING.read_text("utf-8")).values() for code in own}
EXAMPLES = yaml.safe_load(Path(__file__).with_name("notes.yaml").read_text("utf-8"))


def built(value):
    """Make notes of the mappings in a value of the examples."""
    if isinstance(value, list):
        return tuple(map(built, value))
    if not isinstance(value, dict):
        return value
    values = {name: built(own) for name, own in value.items()}
    code, place = values.pop("code"), values.pop("at", ())
    note = noted(code, **values)
    for own in reversed(place):
        note = note.at(own.code, **own.values)
    return note


def codes_in(value):
    if isinstance(value, Note):
        return {value.code} | codes_in((value.items, value.place))
    return set().union(*map(codes_in, value)) if isinstance(value, tuple) else set()


def with_included(codes):
    """The codes, and those whose templates theirs include."""
    included = {own for code in codes for own in re.findall(r"include\s+'(\w+)'", TEMPLATES[code])}
    return codes if included <= codes else with_included(codes | included)


def literals(node, assigned):
    """The texts that an expression may be: itself, a conditional's sides, or what a name of the module was given."""
    match node:
        case ast.Constant(str(text)):
            return {text}
        case ast.IfExp(body=one, orelse=other):
            return literals(one, assigned) | literals(other, assigned)
        case ast.Tuple(items):
            return set().union(*(literals(item, assigned) for item in items))
        case ast.Subscript(value):
            return literals(value, assigned)
        case ast.Name(name):
            return set().union(*(literals(value, []) for target, value in assigned if target == name))
    return set()


@pytest.fixture(scope="module")
def named():
    """The codes that the source gives to `noted` and `refused`, to `partial(noted, ...)` and to `.at`."""
    found = set()
    for file in WORDING.parent.rglob("*.py"):
        if not re.search(r"\b(noted|refused)\b|\.at\(", text := file.read_text("utf-8")):
            continue
        nodes = list(ast.walk(ast.parse(text)))
        assigned = [(ast.unparse(own.targets[0]), own.value) for own in nodes if isinstance(own, ast.Assign)]
        for node in nodes:
            match node:
                case (
                    ast.Call(ast.Name("noted" | "refused") | ast.Attribute(attr="at"), [code, *_])
                    | ast.Call(args=[ast.Name("noted"), code, *_])
                ):
                    found |= literals(code, assigned)
    return found


@pytest.mark.parametrize(("code", "values", "sentence"), EXAMPLES, ids=[code for code, *_ in EXAMPLES])
def test_a_note_is_worded_as_its_example(code, values, sentence):
    assert str(built({"code": code, **values})) == sentence


def test_every_note_has_an_example():
    shown = codes_in(built([{"code": code, **values} for code, values, _ in EXAMPLES]))
    assert with_included(shown) == NOTES


def test_no_code_is_worded_at_two_levels():
    assert sum(map(len, SECTIONS)) == len(TEMPLATES)


def test_every_code_in_the_source_has_a_wording(named):
    assert not named - set(TEMPLATES)


def test_every_wording_is_named_in_the_source_or_included_by_one_that_is(named):
    assert not set(TEMPLATES) - with_included(named & set(TEMPLATES))


@pytest.mark.parametrize("name", ["{{ 1 + 1 }}", "{% if x %}", "{# a #}", "{0} %s", "two  spaces ", "<b> & co"])
def test_a_users_text_stays_as_it_was_written(name):
    note = noted("places_mixed", advice=noted("sheet_taken", name=name))
    assert str(note.at("segment", name=name).at("road", name=name)).count(name) == 3


def test_users_get_notes_and_warnings_as_tuples_of_plain_text():
    road = read_scenario(
        {
            "slowdown": 0.1,
            "duration": "1 h",
            "segments": [{"name": "{{ 1 + 1 }}", "length": "100 m", "speed_limit": "108 km/h"}],
            "demand": [{"from": "0 s", "flow": "600 veh/h"}],
            "signals": [{"at": "45 m", "cycle": "1 min", "green": "0 s"}],
        }
    )
    assert (type(road.notes), type(road.warnings)) == (tuple, tuple)
    assert [type(text) for text in (*road.notes, *road.warnings)] == [str] * 3
    assert road.warnings == road.notes[:1]
    assert "'{{ 1 + 1 }}'" in road.notes[1]
