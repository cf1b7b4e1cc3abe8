"""The claims about the case study, judged from ensembles."""

import math
from itertools import pairwise

from stca_lwr.paper.case import READINGS
from stca_lwr.paper.claims.verdicts import (
    Claim,
    Tables,
    Undecidable,
    Verdict,
    above,
    at_most,
    exceeds,
    need_runs,
    row,
    rows,
    verdict,
)
from stca_lwr.paper.printed import SLOWDOWNS

COUNT_TOLERANCE = 2  # vehicles
EXAGGERATION = 1.25
MOST = 0.5

_READING = (
    "We infer that the paper used the reading own, so the authors are right about what they saw if the claim passes "
    "there. The other two readings give both models the same inflow."
)


def _error(tables: Tables, **labels: object) -> tuple[float, float]:
    error = row(tables["errors"], scale=1, **labels)
    need_runs(error.runs)
    return error.density_error, error.se


def _exact_without_noise(tables: Tables) -> tuple[Verdict, str]:
    _error(tables, p=0)
    counts = rows(tables["exact_counts"], p=0, model="lwr_derived")
    errors = rows(tables["errors"], p=0, model="lwr_derived", reading="measured").sort_values("scale")
    worst, out = counts.loc[counts.stca_apart.idxmax()], row(counts, detector="exit")
    return verdict([at_most(round(worst.stca_apart, 6), round(worst.se, 6), COUNT_TOLERANCE)]), (
        f"The automaton's counts are at most {worst.stca_apart:.1f} vehicles from the exact LWR solution, and "
        f"{out.stca_apart:.1f} at the exit, which {out.vehicles:.0f} pass. Godunov's density error is "
        + ", ".join(f"{error.density_error:.1%} at scale {error.scale}" for error in errors.itertuples())
        + "."
    )


def _queue_exaggerated(tables: Tables) -> tuple[Verdict, str]:
    _error(tables, p=SLOWDOWNS[-1])
    checks, parts = [], []
    for reading in READINGS:
        queues = rows(tables["scores"], p=SLOWDOWNS[-1], scale=1, reading=reading, metric="max_queue_m")
        stca, lwr = row(queues, model="stca"), row(queues, model="lwr_derived")
        checks.append(exceeds(lwr.value, 0, EXAGGERATION * stca.value, EXAGGERATION * stca.se))
        parts.append(f"{lwr.value:,.0f} m against {stca.value:,.0f} m ({reading})")
    return verdict(checks), f"LWR's longest queue against the automaton's: {'; '.join(parts)}."


def _dissolves_sooner(tables: Tables) -> tuple[Verdict, str]:
    checks, parts = [], []
    for p in SLOWDOWNS:
        leads = []
        for reading in READINGS:
            stca, lwr = (row(tables["clearing"], p=p, reading=reading, model=m) for m in ("stca", "lwr_derived"))
            need_runs(stca.runs)
            leads.append(stca.value - lwr.value)
            checks.append(above(leads[-1], stca.se, 0))
        if any(map(math.isnan, leads)):
            raise Undecidable(f"At p = {p} the burst outlasts the runs. Raise clearing.horizon.")
        parts.append(f"{min(leads):,.0f} to {max(leads):,.0f} s at p = {p}")
    return verdict(checks), f"Over the three readings, LWR is ahead of the automaton by {' and '.join(parts)}."


def _mismatch_grows(tables: Tables) -> tuple[Verdict, str]:
    checks, parts, slowdowns = [], [], (0.0, *SLOWDOWNS)
    for reading in READINGS:
        errors = [_error(tables, p=p, reading=reading, model="lwr_derived") for p in slowdowns]
        checks += [exceeds(*noisy, *calm) for calm, noisy in pairwise(errors)]
        parts.append(f"{', '.join(f'{error:.0%}' for error, _ in errors)} ({reading})")
    return verdict(checks), f"The density error at p = {', '.join(f'{p:g}' for p in slowdowns)}: {'; '.join(parts)}."


def _noise_prolongs_jams(tables: Tables) -> tuple[Verdict, str]:
    checks, parts = [], []
    for kind, study in tables["noise"].groupby("kind"):
        need_runs(study.runs.max())
        ends, departures = (rows(study, metric=m).sort_values("level") for m in ("queue_end_s", "departure"))
        for measure in ends, departures:
            # Level 0 is not random, so it has no standard error.
            values = zip(measure.value, measure.se.where(measure.level > 0, 0), strict=True)
            checks += [exceeds(*more, *less) for less, more in pairwise(values)]
        parts.append(f"{', '.join(f'{end:,.0f}' for end in ends.value)} s with noise in the {kind}")
    levels = ", ".join(f"{level:g}" for level in ends.level)
    return verdict(checks), f"At levels {levels} the queue ends at {', and at '.join(parts)}."


def _capacity_remedies(tables: Tables) -> tuple[Verdict, str]:
    checks, parts = [], []
    for reading in READINGS:
        removed = []
        for p in SLOWDOWNS:
            (before, before_se), (after, after_se) = (
                _error(tables, p=p, reading=reading, model=model) for model in ("lwr_derived", "lwr_capacity")
            )
            checks.append(exceeds((1 - MOST) * before, (1 - MOST) * before_se, after, after_se))
            removed.append(f"{1 - after / before:.0%}")
        parts.append(f"{' and '.join(removed)} ({reading})")
    slowdowns = " and ".join(map(str, SLOWDOWNS))
    return verdict(checks), f"The share of the density error removed at p = {slowdowns}: {'; '.join(parts)}."


def _fan_is_higher_order(tables: Tables) -> tuple[Verdict, str]:
    checks, parts = [], []
    for p in SLOWDOWNS:
        _error(tables, p=p)
        stca, triangle, curve = (row(tables["fan"], p=p, model=m) for m in ("stca", "lwr_capacity", "lwr_curve"))
        missed, left = (abs(lwr.rise_time_s - stca.rise_time_s) for lwr in (triangle, curve))
        checks.append(above(left, (1 + MOST) * stca.se, MOST * missed))
        parts.append(
            f"At p = {p}, density in the middle of B rises over {stca.rise_time_s:.0f} ± {stca.se:.0f} s in the "
            f"automaton, {triangle.rise_time_s:.0f} s with a triangle and {curve.rise_time_s:.0f} s with the curve."
        )
    return verdict(checks), " ".join(parts)


CLAIMS = (
    Claim(
        "exact_without_noise",
        "Without noise, the method is exact.",
        f"At p = 0, the mean count at every border and time is within {COUNT_TOLERANCE} vehicles of the exact "
        "solution.",
        "exact",
        _exact_without_noise,
        "Counts are whole, and a fast vehicle lands up to four cells inside B before it slows. That head start "
        "alone can put the automaton two vehicles ahead, so it can reach the tolerance.",
    ),
    Claim(
        "queue_exaggerated",
        "At p = 0.5, LWR with the derived triangle exaggerates the queue in A.",
        f"Under each reading, LWR's longest queue is over {EXAGGERATION} times the automaton's mean.",
        "queues",
        _queue_exaggerated,
        _READING,
    ),
    Claim(
        "dissolves_sooner",
        "LWR with the derived triangle clears B sooner.",
        "For each p and reading, the burst's last vehicle leaves B sooner in LWR than on average in the automaton.",
        "clearing",
        _dissolves_sooner,
        "The paper does not define clearing. The runs are prolonged to see the burst leave.",
    ),
    Claim(
        "mismatch_grows",
        "The mismatch grows with p.",
        "Under each reading, the derived triangle's density error rises from each p to the next.",
        "ensemble09",
        _mismatch_grows,
    ),
    Claim(
        "noise_prolongs_jams",
        "Noise in LWR's diagram spreads the solution and prolongs jams.",
        "For both kinds of noise, each higher level moves the density further from the plain solution, and ends "
        "the queue later.",
        "fig10",
        _noise_prolongs_jams,
        "The paper says only that the noise is uniform and additive. Both definitions are ours.",
    ),
    Claim(
        "capacity_remedies",
        "Giving the triangle the measured capacity removes most of its error.",
        f"For each p and reading, they remove over {MOST:.0%} of the derived triangle's density error.",
        "ensemble13",
        _capacity_remedies,
        f"{_READING} Under own, measured capacities also bring LWR's inflow to the automaton's.",
    ),
    Claim(
        "fan_is_higher_order",
        "Showing the fan in B takes more than a first-order model.",
        f"For each p, first-order LWR with the measured curve still misses the automaton's rise time by over "
        f"{MOST:.0%} of what the triangle misses it by.",
        "fan",
        _fan_is_higher_order,
        "This is how we read the paper's “higher-order”. It is right that its triangles show no fan, and it does "
        "relate the fan to LWR's characteristics. We test the mean fan; the single waves within one run are beyond "
        "any deterministic model.",
    ),
)
