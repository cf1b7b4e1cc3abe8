"""The report on a sweep.

It opens with the terminal's sentences. Then comes a curve of the delay for one key, or bars if its values are not all
numbers. Two keys give a map, and more give up to twelve maps. A table of all variants follows, and the speed maps of up
to 24 on one scale.
"""

from typing import Any

from stca_lwr.reporting import road_charts, sweep_charts
from stca_lwr.reporting.html import render
from stca_lwr.reporting.options import hours, option_table, options, varied
from stca_lwr.reporting.places import places, start_sentence
from stca_lwr.reporting.sweep_answer import sweep_answer
from stca_lwr.sweeping.sweep import Sweep


def sweep_title(result: Sweep) -> str:
    """Name a sweep after its reference."""
    count = len(result.ranking) // len(result.models)
    return f"{result.maps[0][0].name}: {count:,} variant{'s' * (count > 1)}"


def sweep_report(result: Sweep, program: dict[str, Any]) -> str:
    """Return the page. `program` is what `provenance.software` returns."""
    ranked, keys, (reference, *others) = options(result), varied(result), (own for own, _ in result.maps.values())
    roadsides = [(own.borders, [(each.name, each.cell) for each in places(own)]) for own in (reference, *others)]
    curve = sweep_charts.curve(result)
    return render(
        "sweep.html.jinja",
        result=result,
        title=sweep_title(result),
        answer=sweep_answer(result),
        ranked=ranked,
        table=option_table(ranked),
        fluids={
            model: {own.row.variant: own for own in options(result, model)}
            for model in result.models
            if model != result.lead
        },
        hours=hours,
        charts={"delay": [curve]},
        bars=sweep_charts.bars(ranked) if len(keys) == 1 and not curve else [],
        key_maps=sweep_charts.key_maps(result, ranked) if len(keys) > 1 else None,
        maps={"variants": sweep_charts.speed_maps(result, ranked)},
        reference=reference,
        places=places(reference),
        start=start_sentence(reference),
        roadside=road_charts.roadside(reference) if all(own == roadsides[0] for own in roadsides) else None,
        program=program,
    )
