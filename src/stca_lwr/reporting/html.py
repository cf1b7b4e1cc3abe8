"""Rendering the templates in report/ to a page that needs no other file."""

import base64
import io
import re
from typing import Any

import latex2mathml.converter
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape
from PIL import Image

from stca_lwr.reporting import numbers
from stca_lwr.reporting.style import MODEL_NAMES
from stca_lwr.sources import PROJECT

_WIDEST = 1600  # pixels; twice the width of the text


def embedded(image: Image.Image, lossless: bool = False) -> dict[str, Any]:
    """Return the attributes of an <img> that carries the picture itself."""
    image = image.convert("RGB")
    if image.width > _WIDEST:
        image = image.resize((_WIDEST, image.height * _WIDEST // image.width), Image.Resampling.LANCZOS)
    buffer = io.BytesIO()
    image.save(buffer, "webp", lossless=lossless, quality=10 if lossless else 92, method=2)
    source = f"data:image/webp;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    return {"src": source, "width": image.width, "height": image.height}


def formula(latex: str, block: bool = False) -> Markup:
    """Typeset a template's LaTeX as MathML, which browsers draw without scripts."""
    mathml = latex2mathml.converter.convert(latex, display="block" if block else "inline")
    return Markup(mathml.replace(' xmlns="http://www.w3.org/1998/Math/MathML"', ""))


def symbols(text: str) -> Markup:
    """Escape plain text, and lower the subscripts of symbols such as v_max."""
    return Markup(re.sub(r"\b([vkq])_(max|ff|crit|jam|cap)\b", r"<i>\1</i><sub>\2</sub>", str(escape(text))))


def render(template: str, **context: Any) -> str:
    """Fill a template. Every value is escaped, and one that is missing is an error."""
    environment = Environment(
        loader=FileSystemLoader(PROJECT / "report"),
        autoescape=True,
        undefined=StrictUndefined,
    )
    environment.filters.update(number=numbers.number, percent=numbers.percent, symbols=symbols, g="{:g}".format)
    environment.globals.update(
        m=formula,
        metric_text=numbers.metric_text,
        metric_labels=numbers.METRIC_LABELS,
        model_names=MODEL_NAMES,
    )
    return environment.get_template(template).render(context)
