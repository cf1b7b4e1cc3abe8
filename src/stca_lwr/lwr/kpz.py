"""`lwr_kpz`: LWR with the measured curve Q(k), and the flux that the automaton adds where its density falls.

    q = Q(k) + E(k, |∂k/∂x|) · [∂k/∂x < 0] − D · ∂k/∂x

Q is the flow of an endless, even road. In a fan or a short bottleneck, long fluctuations have no room to build up,
and the automaton carries more. By Kardar–Parisi–Zhang (KPZ) scaling, the mean count in a fan is ahead of LWR's by
1.771 · (χ² |Q″| t / 2)^(1/3), where χ is the variance of the vehicles in a window, per cell (Johansson 2000). A fan
has |∂k/∂x| = 1 / (|Q″| t), so the rate at which that lead grows is

    E = b / ℓ,   with b = χ |Q″| / 2   and   ℓ = 1.067 · (χ / (∂k/∂x)²)^(1/3).

But b / ℓ is also what a ring of ℓ cells carries more than an endless one (Krug and Meakin 1990). So E is read from
short rings, which needs no derivative of a noisy curve, and also holds where they are too short for b / ℓ.
D = p (1 − p) / 2 is the spread of free vehicles. No constant is fitted. docs/kpz.md gives the evidence and the limits.

Where density rises, as in a shock, there is D alone, since the derivation holds only for fans. No form of the flux
across borders mends the error on hills, as the model has no second variable for how orderly the traffic is.

On a corridor, the model is also given what each bottleneck discharges when it stands alone: see `limits.py`.

Evenly spaced traffic gains a head start on a ring's, before chance has bunched it.
It enters with no fluctuations. At the age t they have grown to a length ℓ, and it carries what a ring of ℓ cells does.
They grow by diffusion at first and by KPZ scaling later, so ℓ is the larger of

    √(8π · D · k · t / χ)   and   (3 / 0.760) · (b² t² / χ)^(1/3).

The first is the Edwards–Wilkinson law, with the collective diffusion D · k / χ of vehicles that each spread by D. In
the second, 0.760 · (χ b t)^(1/3) is the mean lead of the count from a flat start. `kpz.py` defines the other symbols.

The solver moves the entry downstream by the gain, but at most halfway to the first border or feature. The results show
the gain along the road on which it is made.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from stca_lwr.diagrams.bottlenecks import Bottleneck, Discharge, at_onset, bottlenecks
from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.diagrams.measured import Calibration
from stca_lwr.engine.workers import never_stop
from stca_lwr.lwr.caps import Limit, measured_limit, measured_merges
from stca_lwr.lwr.chain import DENSITIES, GRADIENTS, WAY, HeadStart, Medium, Stretch, chain
from stca_lwr.lwr.first_order import Model
from stca_lwr.notes import noted
from stca_lwr.road.driving import Driving
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.layout import standing_limits
from stca_lwr.road.lead_in import lead_in_steps
from stca_lwr.road.record import Floats, Grid

TRACY_WIDOM_MEAN = 1.771087  # less than 0, of the law for the Gaussian unitary ensemble
HILL_LIMIT = 3  # car lengths/step, from which on traffic that enters in good order can stay above capacity

FLAT_MEAN = 0.760069  # 2^(−2/3) times the size of the Tracy–Widom mean for the Gaussian orthogonal ensemble


@dataclass(frozen=True, kw_only=True)
class Terms:
    """How much is taken of each thing that the model adds to `lwr_curve`: the flux E, the spread D and the shifts.

    A `constant` diffusion, in cells²/step, is no part of the model. It is a plain rival to them. The study's plain
    roads do without what a user's road has `along` it: the head start, and a delay that allows for overshoots.
    """

    fans: float = 1.0
    spread: float = 1.0
    shifts: float = 1.0
    constant: float = 0.0
    along: bool = True


WHOLE = Terms()


def cube_root(x: Floats) -> Floats:
    """Take the root by Newton's method, as the C library's last bit varies by platform. `x` is above 0."""
    root = np.ldexp(1.0, np.frexp(x)[1] // 3)
    for _ in range(7):
        root = (2 * root + x / (root * root)) / 3
    return root


def fan_diffusion(calibration: Calibration) -> Floats:
    """Return E / |∂k/∂x| at each of DENSITIES and GRADIENTS.

    Each ring length gives E at the one gradient whose ℓ it is. Between those gradients, E / |∂k/∂x|^(2/3) is
    interpolated, and beyond them it stays level, as KPZ scaling has it.
    """
    # ℓ³ · (∂k/∂x)² / χ
    shape = 27 / 4 / (TRACY_WIDOM_MEAN * TRACY_WIDOM_MEAN * TRACY_WIDOM_MEAN)
    roots, strengths = [], []
    k, gradients = DENSITIES * calibration.driving.fleet.full, GRADIENTS * calibration.driving.fleet.full
    for rings in reversed(calibration.fluctuations):
        root = cube_root(np.sqrt(shape * rings.variance(k) / rings.cells**3))
        roots.append(root)
        strengths.append(calibration.excess(rings, k) / (root * root))
    wanted, knots = cube_root(gradients), np.maximum.accumulate(roots)[..., None]
    strength = strengths[0][:, None]
    for (low, high), (before, after) in zip(pairwise(knots), pairwise(strengths), strict=True):
        share = np.clip((wanted - low) / np.maximum(high - low, 1e-12), 0, 1)
        strength = strength + share * (after - before)[:, None]
    return np.maximum(strength, 0) / wanted


def border_shift(before: Driving, after: Driving) -> float:
    """Return how far past a change of speed limit the speed changes, on average, in cells.

    A vehicle lands half a step's distance past the border before it obeys the new limit. It brakes at once, but
    gains only one cell/step in each step in which it does not dawdle, which is as if it sped up later still.
    """
    u, v = before.typical.v_max, after.typical.v_max
    if u == v:
        return 0.0
    gain = after.gain(min(math.ceil(u), after.typical.top - 1)) if u < v else 0.0
    return u / 2 + (before.free_speed * max(v - u - max(gain, 1), 0) / (2 * gain) if gain > 0 else 0.0)


def onset_loss(place: Bottleneck, discharge: Discharge, road: CalibratedRoad) -> float:
    """Return how many vehicles fewer than this model the automaton passes while a queue forms, on the place's own road.

    Its queue begins in the lanes that merge, while the others still have room, and each vehicle starts from rest.
    """
    if discharge.early is None:
        return 0.0
    onset = at_onset(place.alone, discharge)
    placed = next(each for each in bottlenecks(onset) if each.kind == place.kind)
    grid = Grid(onset.steps, onset.cells, onset.steps, onset.cells, onset.steps)
    alone = CalibratedRoad(onset, grid, road.calibrations, ((placed, replace(discharge, early=None)),))
    return max(float(KPZ.solve(alone, never_stop()).gauges[0, -1, -1]) - discharge.early, 0.0)


def _limits(road: CalibratedRoad) -> list[Limit]:
    limits = ((measured_limit(*each, road), each) for each in road.discharges)
    return [replace(limit, loss=onset_loss(*each, road)) for limit, each in limits if limit]


def stretches(road: CalibratedRoad, terms: Terms = WHOLE) -> list[Stretch]:
    """Describe the road to the solver."""

    def medium(driving: Driving) -> Medium:
        own = road.calibrations[driving]
        plain = Medium(driving.lanes, own.curve, terms.spread * driving.spread + terms.constant)
        return replace(plain, fan_diffusion=terms.fans * fan_diffusion(own)) if terms.fans else plain

    scenario, first = road.scenario.bare, road.scenario.segments[0].driving.typical
    # Unless staggered, a new vehicle is put on the last cell that it could have reached, rather than half-way there.
    overshoots = {0: 0.0 if scenario.is_staggered else first.top - 0.5 - first.free_speed / 2}
    gain = head_start(road) if terms.along else HeadStart()
    shifts, fixed = {0: overshoots[0] + gain.cells}, {each.cell for each in (*scenario.ramps, *scenario.signals)}
    fixed |= {each.cell for each in scenario.incidents if each not in standing_limits(scenario)}
    for before, after in pairwise(road.layout.sections):
        if before.usual.lanes == after.usual.lanes and after.start not in fixed:
            shifts[after.start] = border_shift(before.earlier, after.earlier)
            overshoots[after.start] = min(before.earlier.typical.v_max / 2, shifts[after.start])
    links, merges = chain(scenario, medium, _limits(road)), measured_merges(road)

    def shifted(link: Stretch, end: int) -> Stretch:
        shift = terms.shifts * min(shifts.get(link.cell, 0), (end - link.cell) / 2)
        overshoot = min(overshoots.get(link.cell, 0), shift) * terms.along
        return replace(link, shift=shift, overshoot=overshoot, merge=merges.get(link.cell, link.merge))

    entry, *others = map(shifted, links, [*(link.cell for link in links[1:]), scenario.cells])
    return [replace(entry, head_start=replace(gain, cells=min(terms.shifts * gain.cells, entry.shift))), *others]


def hills(road: CalibratedRoad) -> list[str]:
    """Return the names of the overloaded segments that are slower than the one before only by their dawdling."""
    peak = max(road.scenario.demand.averaged().flows)
    found, reaching, fast = [], math.inf, HILL_LIMIT * road.scenario.car_cells
    for before, after in pairwise(road.scenario.bare.segments):
        reaching = min(reaching, peak, road.capacity(before.driving))
        as_wide_and_fast = after.driving.lanes >= before.driving.lanes and after.v_max >= max(before.v_max, fast)
        if as_wide_and_fast and not after.rating and road.capacity(after.driving) < reaching:
            found.append(after.name)
    return found


KPZ = Model(
    "lwr_kpz",
    "LWR, KPZ flux",
    "adds to the measured curve the flow that the automaton gains where density falls, as short ring roads show it",
    lambda calibration: calibration.curve,
    stretches,
    lambda road: [noted("hill", name=name) for name in hills(road)],
)


def head_start(road: CalibratedRoad) -> HeadStart:
    """Return that gain as cells at the free speed, in the mean over the vehicles that enter below capacity.

    It builds up until the first ramp, signal, incident or other way of driving.
    """
    scenario, first = road.scenario.bare, road.scenario.segments[0].driving
    calibration, demand = road.calibrations[first], scenario.demand.averaged()
    curve, flows = calibration.curve, np.array(demand.flows) / first.lanes
    is_free = (flows > 0) & (flows < curve.q_cap)
    if scenario.arrivals == "random" or demand is not scenario.demand or not is_free.any():
        return HeadStart()
    changes = (each.start for each in road.layout.sections if set(each.by_phase) != {first} and each.start)
    cells = min([scenario.cells, *changes, *(each.cell for each in (*scenario.ramps, *scenario.signals))])
    q, vehicles = flows[is_free], np.diff(demand.vehicles)[is_free]
    rising = curve.densities.index(curve.k_crit) + 1
    densities, levels = np.array(curve.densities[:rising]), np.array(curve.flows[:rising])
    wave = (np.diff(levels) / np.diff(densities))[np.searchsorted(levels, q) - 1]
    k, way = interpolate(q, levels, densities), WAY[:, None] * cells
    leads = _lead(calibration, k, np.minimum(way / wave, scenario.steps + lead_in_steps(scenario)))
    leads = np.minimum(leads, way * (k - q / first.free_speed).clip(0))  # nobody gains more than a ring loses
    gains = [first.free_speed * math.fsum(vehicles * lead / q) / demand.vehicles[-1] for lead in leads]
    return HeadStart(gains[-1], cells, tuple(1 - gain / gains[-1] for gain in gains)) if gains[-1] else HeadStart()


def _lead(calibration: Calibration, k: Floats, age: Floats) -> Floats:
    """Return how many vehicles more than a long ring's have passed in a lane, by each age [place, density]."""
    driving, lead, reached, before = calibration.driving, np.zeros(age.shape), np.zeros(age.shape), None
    for rings in calibration.fluctuations:
        excess, chi = np.maximum(calibration.excess(rings, k), 1e-12), rings.variance(k)
        by_diffusion = rings.cells**2 * chi * driving.lanes / (8 * math.pi * max(driving.spread, 1e-12) * k)
        by_scaling = np.sqrt((FLAT_MEAN / 3) * (FLAT_MEAN / 3) * (FLAT_MEAN / 3) * rings.cells * chi) / excess
        until = np.clip(np.minimum(by_diffusion, by_scaling), reached, age)
        lead += (until - reached) * np.sqrt(excess * (excess if before is None else before))
        reached, before = until, excess
    return lead
