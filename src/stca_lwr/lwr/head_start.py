"""What evenly spaced traffic gains on a ring's, before chance has bunched it.

It enters with no fluctuations. At the age t they have grown to a length ℓ, and it carries what a ring of ℓ cells does.
They grow by diffusion at first and by KPZ scaling later, so ℓ is the larger of

    √(8π · D · k · t / χ)   and   (3 / 0.760) · (b² t² / χ)^(1/3).

The first is the Edwards–Wilkinson law, with the collective diffusion D · k / χ of vehicles that each spread by D. In
the second, 0.760 · (χ b t)^(1/3) is the mean lead of the count from a flat start. `kpz.py` defines the other symbols.

The solver moves the entry downstream by the gain, but at most halfway to the first border or feature. The results show
the gain along the road on which it is made.
"""

import math

import numpy as np

from stca_lwr.diagrams.calibrated_road import CalibratedRoad
from stca_lwr.diagrams.calibration import Calibration
from stca_lwr.lwr.chain import WAY, HeadStart
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.lead_in import lead_in_steps
from stca_lwr.road.record import Floats

FLAT_MEAN = 0.760069  # 2^(−2/3) times the size of the Tracy–Widom mean for the Gaussian orthogonal ensemble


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
