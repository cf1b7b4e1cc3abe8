"""What the Highway Capacity Manual (HCM) says that a lane carries, and the drivers of a road that names none."""

import math

from stca_lwr.road.driving import Driving
from stca_lwr.road.vehicles import Fleet
from stca_lwr.rules.named import MOTORWAY
from stca_lwr.units.lattice import Lattice
from stca_lwr.units.quantities import METRES

DROP = 0.07
"""The share of its capacity that a bottleneck loses once a queue stands, by the seventh edition's Exhibit 10-7."""
STREET = 1900
"""The cars that a lane of a signal passes in an hour of green, by its chapter 19."""
CARS_FOR_A_LORRY = 2
"""On level road."""
STREET_KM_H = 72.5  # 45 mph, up to which a road is a street

SLOWDOWN = 0.2
"""With this, speed falls with flow as it does by equation 12-1 at 60 mph. At higher limits, it falls less."""
WAVE_KM_H = 21.0
"""How fast a jam travels upstream on one lane. Changes of lane add about 1 km/h."""
_SLOW_ROOM = 1.04  # what a slow street carries, over what its jams let out
_MOST_AT_REST = 0.9
_LORRY = 1.5  # car lengths, from which on a kind counts as a lorry


def cars_for_a_vehicle(fleet: Fleet, lattice: Lattice) -> float:
    """Return the cars that the mean vehicle counts for. A lorry is at least half as long again as a car."""
    lorries = math.fsum(kind.share for kind in fleet.kinds if kind.length >= _LORRY * fleet.car_cells(lattice))
    return 1 + lorries * (CARS_FOR_A_LORRY - 1)


def in_vehicles(cars_an_hour: float, fleet: Fleet, lattice: Lattice) -> float:
    """Return a flow of cars as one of all kinds, in veh/step."""
    return cars_an_hour / cars_for_a_vehicle(fleet, lattice) / lattice.veh_h


def published_capacity(driving: Driving, lattice: Lattice) -> float:
    """Return the veh/step of a lane at a speed limit.

    From 55 mph on, that is equation 12-6 for motorways. Below, it is equation 12-7 for other highways, which comes
    down to STREET at 45 mph. Under about 30 mph, the usual drivers cannot carry that. They then get a little more than
    their jams let out, at the better of the two whole gaps next to the limit.
    """
    km_h, usual = driving.v_max * lattice.km_h, Lattice()
    mph, v, wait = round(1000 * km_h / METRES["mi"], 3), km_h / usual.km_h, usual.km_h / WAVE_KM_H - 1
    cars = min(2200 + 10 * (mph - 50), 2400) if mph >= 55 else max(1900 + 20 * (mph - 45), STREET)
    if km_h <= STREET_KM_H:
        flows = (min(v, gap) / (gap + 1 + wait * min(v, gap)) for gap in (math.floor(v), math.ceil(v)))
        cars = min(cars, usual.veh_h * (_SLOW_ROOM * max(flows) if v >= 1 else v / 2))
    return in_vehicles(cars, driving.fleet, lattice)


def usual_drivers(driving: Driving, capacity: float) -> Driving | None:
    """Return drivers who can carry a lane's `capacity` on the usual lattice, or None if it is too high for them.

    They follow the rule `motorway`. A vehicle of length l leaves a jam 1 / (1 − p_rest) steps after its
    leader, so the jam travels at l · (1 − p_rest), and lets out the flow 1 / (1 / (1 − p_rest) + l / v).
    They start as promptly as jams at WAVE_KM_H allow, unless a stated capacity calls for something else.
    """
    length, speed = driving.fleet.mean_length, driving.with_p(0).free_speed
    wait = 1 / capacity - length / speed if capacity else math.inf
    p_rest = 1 - 1 / wait if wait > 0 else -1.0
    if capacity <= published_capacity(driving, Lattice()) * (1 + 1e-9):
        # Below one cell/step, everybody stops in each slow step, and has to start again at once.
        p_rest = max(p_rest, 1 - WAVE_KM_H / Lattice().km_h / length) if speed >= 1 else 0.0
    return driving.with_p(SLOWDOWN).under(MOTORWAY, round(p_rest, 3)) if 0 <= p_rest <= _MOST_AT_REST else None
