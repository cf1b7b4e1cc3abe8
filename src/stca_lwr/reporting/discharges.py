"""The table `bottlenecks` as the terminal and the report show it."""

import math
from typing import NamedTuple

import pandas as pd

from stca_lwr.reporting.numbers import number, percent

_KINDS = {"segment": "lane end", "ramp": "on-ramp"}


class DischargeTable(NamedTuple):
    """The `header` and `rows` of texts, and the sentences that explain them."""

    header: list[str]
    rows: list[list[str]]
    legend: list[str]


def discharge_table(bottlenecks: pd.DataFrame) -> DischargeTable:
    """Return a row for each bottleneck. A signal's share of the road counts its red too."""
    rows, legend = [], []
    for own in bottlenecks.to_dict("records"):
        flow, road, at_signal = own["discharge_veh_h"], own["road_capacity_veh_h"], own["kind"] == "signal"
        rows.append(
            [
                own["place"],
                _KINDS.get(own["kind"], own["kind"]) if math.isnan(own["stated_veh_h"]) else own["kind"],
                number(own["position_m"]),
                str(own["lanes"]),
                number(flow) + " of green" * at_signal,
                percent(flow * own["green_share"] / road, 0) if road else "–",
            ]
        )
    legend.append(
        "The discharge is the flow out of a queue that never ends, over all open lanes, when the place stands alone. "
        "The last column gives it as a share of what the road's own lanes there carry on a ring."
    )
    if (bottlenecks.kind == "segment").any():
        legend.append("At a lane's end, those are the lanes that go on.")
    if (bottlenecks.kind == "signal").any():
        legend.append("A signal's discharge is per hour of green, but its share counts the red too.")
    if (bottlenecks.kind == "ramp").any():
        legend.append("An on-ramp's is that of the road and the ramp together, while both have a queue.")
    return DischargeTable(
        ["Bottleneck", "Kind", "At (m)", "Open lanes", "Discharge (veh/h)", "Of the road"], rows, legend
    )
