"""The claims about fundamental diagrams, judged from the derivation and from rings."""

from itertools import pairwise, product

import numpy as np

from stca_lwr.diagrams.shapes import derive_diagram
from stca_lwr.paper import printed
from stca_lwr.paper.claims.verdicts import (
    Check,
    Claim,
    Tables,
    Undecidable,
    Verdict,
    Z,
    at_most,
    exceeds,
    row,
    rows,
    verdict,
)

ROUNDING = 1e-9  # veh/step
ENVELOPE_MARGIN = 0.005  # veh/step
CAPACITY_TOLERANCE = 0.01  # veh/step; a unit of the last digit that the paper prints
DENSITY_DROP = 0.1
CONGESTED = 0.8  # vehicles/cell

_KINDS = list(product(printed.SPEED_LIMITS, printed.SLOWDOWNS))


def _constraints(tables: Tables) -> tuple[Verdict, str]:
    envelope = tables["envelope"]
    binding = sorted({name for names in envelope.binding for name in names.split()})
    agree = envelope.deviation <= ROUNDING
    return verdict(agree.tolist()), (
        f"The envelope is the stated triangle for {agree.sum()} of {len(envelope)} pairs (v_max, p). "
        f"Only {' and '.join(binding)} ever bind alone."
    )


def _table1(tables: Tables) -> tuple[Verdict, str]:
    table = tables["table1"].dropna(subset="printed")
    if table.empty:
        raise Undecidable("This config has none of the paper's pairs (v_max, p).")
    agree = table.rounded == table.printed
    explained = ~agree & (table.from_rounded == table.printed)
    evidence = f"{agree.sum()} of {len(table)} entries agree to the printed digits."
    if agree.all():
        return "confirmed", evidence
    worst = (table.printed / table.value - 1)[~agree].abs().max()
    return "partly" if (agree | explained).all() else "contradicted", (
        f"{evidence} Of the other {(~agree).sum()}, {explained.sum()} follow from rounded intermediate values; "
        f"the largest slip is {worst:.1%}."
    )


def _overestimates_capacity(tables: Tables) -> tuple[Verdict, str]:
    sweep = tables["capacity_sweep"].query("p > 0")
    if sweep.empty:
        raise Undecidable("The capacity sweep has no p above 0.")
    checks = [exceeds(pair.q_derived, 0, pair.q_cap, pair.q_cap_se) for pair in sweep.itertuples()]
    excess = sweep.q_derived / sweep.q_cap - 1
    return verdict(checks), (
        f"The derived capacity is too high for {checks.count(True)} of {len(checks)} pairs (v_max, p). "
        f"It is off by {excess.min():.0%} to {excess.max():.0%}."
    )


def _outer_envelope(tables: Tables) -> tuple[Verdict, str]:
    checks: list[Check] = []
    onsets, largest = [], 0.0
    for v_max, p in _KINDS:
        points = rows(tables["ring_flows"], v_max=v_max, p=p).query("ring == 'long'")
        excess = points.flow - derive_diagram(v_max, p).flow(points.density)
        under = [at_most(*point, ENVELOPE_MARGIN) for point in zip(excess, points.flow_se, strict=True)]
        checks += under
        if False in under:
            onsets.append(points.density.iloc[under.index(False)])
            largest = max(largest, excess.max())
    if not onsets:
        return verdict(checks), "No measured point lies clearly above its triangle."
    return "contradicted", (
        f"{len(onsets)} of {len(_KINDS)} measured curves rise above their triangle, starting between k = "
        f"{min(onsets):.2f} and {max(onsets):.2f}, by up to {largest:.2f} veh/step."
    )


def _capacities(tables: Tables) -> tuple[Verdict, str]:
    checks, pairs, remarks = [], [], []
    for (v_max, p), text in printed.CAPACITIES.items():
        rings = rows(tables["capacities"], v_max=v_max, p=p).sort_values("cells")
        longest, apart = rings.iloc[-1], (rings.q_cap - text).abs()
        checks.append(at_most(apart.iloc[-1], longest.q_cap_se, CAPACITY_TOLERANCE))
        pairs.append(f"{longest.q_cap:.3f} for {text}")
        if checks[-1] is False and apart.min() <= CAPACITY_TOLERANCE:
            remarks.append(
                f" For v_max = {v_max} and p = {p}, the printed {text} is nearest to a ring of "
                f"{rings.cells[apart.idxmin()]:,} cells."
            )
    return verdict(checks), f"On {longest.cells:,.0f} cells we measure {', '.join(pairs)}.{''.join(remarks)}"


def _noise_lowers_critical_density(tables: Tables) -> tuple[Verdict, str]:
    checks, parts = [], []
    for v_max in printed.SPEED_LIMITS:
        calm, noisy = (
            row(tables["capacities"].sort_values("cells", ascending=False), v_max=v_max, p=p) for p in printed.SLOWDOWNS
        )
        checks.append(exceeds(calm.q_cap, calm.q_cap_se, noisy.q_cap, noisy.q_cap_se))
        lower = noisy.k_crit_high < (1 - DENSITY_DROP) * calm.k_crit_low
        not_lower = noisy.k_crit_low >= (1 - DENSITY_DROP) * calm.k_crit_high
        checks.append(True if lower else False if not_lower else None)
        parts.append(
            f"For v_max = {v_max}, capacity goes from {calm.q_cap:.3f} to {noisy.q_cap:.3f} and critical density "
            f"from {calm.k_crit:.2f} to {noisy.k_crit:.2f}."
        )
    return verdict(checks), " ".join(parts)


def _waves_slow_with_noise(tables: Tables) -> tuple[Verdict, str]:
    v_max, slowdowns, speeds = max(printed.SPEED_LIMITS), (0.0, *printed.SLOWDOWNS), []
    for p in slowdowns:
        points = rows(tables["ring_flows"], v_max=v_max, p=p).query("ring == 'long' and density < 1")
        point = points.iloc[np.abs(points.density.to_numpy() - CONGESTED).argmin()]
        speeds.append((point.flow / (1 - point.density), point.flow_se / (1 - point.density)))
    measured = ", ".join(f"{speed:.2f}" for speed, _ in speeds)
    derived = ", ".join(f"{derive_diagram(v_max, p).w:.2f}" for p in slowdowns)
    return verdict(exceeds(*calm, *noisy) for calm, noisy in pairwise(speeds)), (
        f"At p = {', '.join(f'{p:g}' for p in slowdowns)} the ring's dense traffic implies waves of {measured} "
        f"cells/step. The derived triangle's run at {derived}."
    )


CLAIMS = (
    Claim(
        "constraints",
        "The nine constraints give the triangle of the closed forms for v_ff, k_crit and k_jam.",
        f"For each (v_max, p) tried, the lowest of the nine bounds gives the triangle's flow, to "
        f"{ROUNDING:g} veh/step.",
        "derivation",
        _constraints,
    ),
    Claim(
        "table1",
        "Table 1 follows from the equations.",
        "Confirmed if every entry agrees to its two decimals. Partly if the rest follow from rounding an "
        "intermediate value: v_ff and k_crit to two decimals, or k_jam to three. Contradicted otherwise.",
        "table1",
        _table1,
        "The rounding is our reconstruction. No argument of the paper rests on these digits.",
    ),
    Claim(
        "overestimates_capacity",
        "For p above 0, the derivation overstates the automaton's capacity.",
        "The derived capacity exceeds the measured one, for each pair of the sweep with p > 0.",
        "capacity_sweep",
        _overestimates_capacity,
    ),
    Claim(
        "outer_envelope",
        "Every fundamental diagram lies under the derived triangle.",
        f"One counterexample contradicts it: a long-ring flow more than {ENVELOPE_MARGIN} veh/step and {Z} standard "
        "errors above the triangle.",
        "fig11",
        _outer_envelope,
        "The derivation applies R2's floor at zero speed after averaging, not before, so it fails where many vehicles "
        "stand still. The paper allows passing excursions above the triangle; we find them in the long-run mean. "
        "For diagrams that obey C1–C9, the claim is true by construction.",
    ),
    Claim(
        "capacities",
        "The automaton's capacities are about 0.34 and 0.67 at p = 0.1, and 0.15 and 0.34 at p = 0.5.",
        f"Each is within {CAPACITY_TOLERANCE} veh/step of the capacity of the longest ring.",
        "capacity",
        _capacities,
        "The paper reads them off a plot and gives no ring length. We take the long-road value as the one meant, "
        "since it is used for an open road.",
    ),
    Claim(
        "noise_lowers_critical_density",
        "More noise lowers both the critical density and the capacity.",
        f"From p = 0.1 to 0.5, for each v_max, capacity falls, and critical density falls by over {DENSITY_DROP:.0%} "
        "wherever in its range of uncertainty the peak lies.",
        "fig11",
        _noise_lowers_critical_density,
        "For v_max = 1, vehicles and holes are interchangeable, which holds the peak at k = ½.",
    ),
    Claim(
        "waves_slow_with_noise",
        "The automaton's backward waves slow down as p grows.",
        f"The speed of a wave between k = {CONGESTED} and a standing jam, q / (1 − k), falls from each p to the next.",
        "fig11",
        _waves_slow_with_noise,
    ),
)
