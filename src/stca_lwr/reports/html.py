"""Rendering the templates in report/ to a page that needs no other file."""

import math
import re
from typing import Any

import latex2mathml.converter
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from stca_lwr.charts import numbers, svg
from stca_lwr.charts.looks import MODEL_LABELS, PREDICTOR_LABELS
from stca_lwr.lwr.models import MODELS
from stca_lwr.notes import Note
from stca_lwr.reports import accuracy
from stca_lwr.storage.cache import PROJECT
from stca_lwr.text import KEY


def formula(latex: str, block: bool = False) -> Markup:
    """Typeset a template's LaTeX as MathML, which browsers draw without scripts."""
    mathml = latex2mathml.converter.convert(latex, display="block" if block else "inline")
    return Markup(mathml.replace(' xmlns="http://www.w3.org/1998/Math/MathML"', ""))


def symbols(text: str) -> Markup:
    """Escape plain text, and lower the subscripts of symbols such as v_max."""
    return Markup(re.sub(r"\b([vkq])_(max|ff|crit|jam|cap)\b", r"<i>\1</i><sub>\2</sub>", str(escape(text))))


def keys(note: str | Note) -> Markup:
    """Escape a note, and set the keys that it names as code."""
    return Markup(KEY.sub(r"<code>\1</code>", str(escape(note))))


def render(template: str, **context: Any) -> str:
    """Fill a template. Every value is escaped, and one that is missing is an error."""
    environment = Environment(
        loader=FileSystemLoader(PROJECT / "report"),
        autoescape=True,
        undefined=StrictUndefined,
    )
    environment.filters.update(
        number=numbers.number, percent=numbers.percent, symbols=symbols, keys=keys, g="{:g}".format
    )
    environment.tests["measured"] = math.isfinite
    environment.globals.update(
        m=formula,
        metric_units=numbers.METRIC,
        metric_text=numbers.metric_text,
        metric_label=numbers.metric_label,
        lwr_models=MODELS,
        model_labels=MODEL_LABELS,
        predictor_labels=PREDICTOR_LABELS,
        accuracy=accuracy,
        frame=(svg.WIDTH, svg.HEIGHT),
    )
    return environment.get_template(template).render(context)
