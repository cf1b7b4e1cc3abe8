"""A comparison's metrics as they are shown: each beside what it leaves out."""

import pandas as pd

from stca_lwr.reporting.numbers import number


def shown_scores(summary: pd.DataFrame, queues: pd.DataFrame | None = None) -> dict[str, pd.DataFrame]:
    """Return each model's rows of the summary by metric, with two more that follow from the tables.

    `finished_share` is the share of the demand that is out by the end, and so has a travel time; those who were on the
    road at the start leave first. `most_waiting`, which needs the queues, is the longest line at the entry or on a
    ramp.
    """
    scores = {model: rows.set_index("metric") for model, rows in summary.groupby("model", sort=False)}
    for own in scores.values():
        demanded, out = (
            own.value["vehicles_demanded"],
            own.value["vehicles_exited"] - own.value.get("vehicles_at_start", 0),
        )
        own.loc["finished_share", "value"] = max(out, 0) / demanded if demanded else float("nan")
    if queues is not None:
        lines = queues[queues.metric == "most_waiting"].groupby("model").value.max()
        for model, own in scores.items():
            own.loc["most_waiting", "value"] = lines.get(model, 0.0)
    return scores


def delay_against_automaton(scores: dict[str, pd.DataFrame], model: str) -> str:
    """Set a model's delay beside the automaton's, and say whether it lies within the range of the runs."""
    own, stca = scores[model].value["delay_h"], scores["stca"].loc["delay_h"]
    text = f"{number(own, 1)} veh·h against the automaton's {number(stca.value, 1)}"
    if not stca.p05 < stca.p95:
        return text
    side = "within" if stca.p05 <= own <= stca.p95 else "outside"
    return f"{text}, {side} the {number(stca.p05, 1)} to {number(stca.p95, 1)} of nine in ten runs"
