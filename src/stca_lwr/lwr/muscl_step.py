"""One step of k_t + (Q(k) − κ · k_x)_x = 0 on a chain of stretches, where κ depends on k and on k_x.

Q's part is the MUSCL–Hancock scheme: Godunov's flux between states that are extrapolated to the faces and half a
step on. It is of second order, because a first-order scheme's own diffusion would exceed κ. The part of κ is
implicit, with κ from the start of the step, so the step is bounded only by the fastest wave however large κ is.

κ is a constant, plus a tabulated part where density falls. Across a border, only falling density diffuses, with
the mean κ of both sides: a rise there is the step between two diagrams, not a gradient. The exit is a border with
an empty road, and the entry one with a full road from which no more than the demand comes. Nothing diffuses past
a ramp, the end of a lane, a red signal or a cap. Ramps follow Daganzo's (1995) priority merge and his
first-in-first-out diverge. Where lanes end or a ramp joins, the road beyond draws on the queue as at the entry.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stca_lwr.engine.jit import inlined, routine
from stca_lwr.engine.simd import bits_of
from stca_lwr.engine.timetable import strained
from stca_lwr.lwr.cells import look_up
from stca_lwr.lwr.chain import DENSITIES, GRADIENTS, INSIDE
from stca_lwr.road.record import Floats

Longs = NDArray[np.int64]

_ROWS = DENSITIES.size - 1
_GENTLEST, _STEEPEST = float(GRADIENTS[0]), float(GRADIENTS[-1]) * 0.999
_FALTERING = 0.25  # the share of its supply that a bottleneck withholds until it has had its loss
_HELD = 1e-6  # the share of the demand that must be held back for a queue to stand
_BRIM = 1 + 1e-12  # of the jam density, which rounding alone does not exceed
_NEGLIGIBLE = 1e-100  # densities below this become 0, as subnormal numbers are slow


class Scheme(NamedTuple):
    """What stays the same through a run. Gates are the entry, then the ramps."""

    first_cell: Longs  # of each stretch, then the number of cells
    width: Floats  # of each stretch's cells
    gate: Longs  # at the start of each stretch, or 0
    is_exit: Longs  # of each gate, like the next six
    lanes_before: Floats  # as built
    ramp_capacity: Floats
    room: Floats
    right: Floats  # these three are those of its `Merge`
    most_joining: Floats
    merge_flows: Floats
    onset: float  # the steps of ONSET_S
    exit_cap: float
    stride: int  # a step lasts stride / substeps of the automaton's
    substeps: int
    full: float  # the density of a lane with no empty cell
    ceiling: float  # on density
    lanes: Floats  # of each medium, like all that follow
    k_crit: Floats
    k_jam: Floats
    tables: Floats
    fan_diffusion: Floats
    diffusion: Floats


class Fluid(NamedTuple):
    """What changes. Densities and fluxes in cells are those of one lane."""

    k: Floats
    flux: Floats  # of Q, into each cell
    link: Floats  # κ over the distance between two cells' centres, at each cell's upstream face
    ratio: Floats  # these two are the tridiagonal system after elimination
    rest: Floats
    medium: Longs  # of each stretch, like the next five
    cap: Floats
    discharge: Floats
    strain: Floats
    loss: Floats
    lost: Floats  # the part of the loss that the present queue has had
    is_red: Longs  # at the start of each stretch, then at the exit
    sent: Floats  # there too, for all lanes: the flow out of the stretch before,
    taken: Floats  # the flow into this one,
    across: Floats  # and their link
    exit_share: Floats  # of each gate, now
    demanded: Floats  # vehicles at each gate
    passed: Floats  # vehicles through each gate, then through the exit
    reached: Floats  # vehicles that have come to each off-ramp
    stored: Floats  # vehicles that wait at the far end of each off-ramp
    metered: Floats  # the flow that each gate's meter allows
    permits: Floats  # one number: the vehicles that the exit may still let out


@inlined
def _fan_diffusion(table: Floats, k: float, fall: float) -> float:
    """Read κ's table. A number's exponent and mantissa are the octave of a gradient and its place within it."""
    bits = bits_of(min(max(fall, _GENTLEST), _STEEPEST)) - bits_of(_GENTLEST)
    j, y = np.uint64(bits >> 52), (bits & (2**52 - 1)) * 2.0**-52
    k = min(k, 1.0)
    i = np.uint64(min(int(k * _ROWS), _ROWS - 1))
    one = np.uint64(1)
    low = table[i, j] + y * (table[i, j + one] - table[i, j])
    high = table[i + one, j] + y * (table[i + one, j + one] - table[i + one, j])
    return low + (k * _ROWS - np.int64(i)) * (high - low)


@routine
def _half_link(scheme: Scheme, m: int, k: float, fall: float, distance: float) -> float:
    """Return medium m's half of the link across a border, over which density falls by `fall`."""
    if fall <= 0:
        return 0.0
    fanning = _fan_diffusion(scheme.fan_diffusion[m], k / scheme.full, fall / distance / scheme.full)
    return (fanning + scheme.diffusion[m]) / (2 * distance)


@routine
def _fluxes(scheme: Scheme, fluid: Fluid, s: int) -> float:
    """Set the flux and the link into each cell of stretch s, and for the first its supply. Return the last's demand."""
    here, m, demand = slice(scheme.first_cell[s], scheme.first_cell[s + 1]), fluid.medium[s], np.inf
    density, flux, link = fluid.k[here], fluid.flux[here], fluid.link[here]
    sends, takes, fan = scheme.tables[m, 0], scheme.tables[m, 1], scheme.fan_diffusion[m]
    k_crit, k_jam, q_cap = scheme.k_crit[m], scheme.k_jam[m], sends[-1]
    free, congested = (1 / k_crit, 1 / (k_jam - k_crit)) if q_cap else (0.0, 0.0)
    per_cell, diffusion = 1 / scheme.width[s], scheme.diffusion[m]
    speed = scheme.width[s] * scheme.substeps / scheme.stride  # the flux that fills a cell in one step
    half_step, brim, per_full = 0.5 / speed, k_jam * _BRIM, 1 / scheme.full
    before, k, last = density[0], density[0], np.uint64(density.size - 1)
    for i in range(last + np.uint64(1)):
        after = density[min(i + np.uint64(1), last)]
        # Half the change across the cell, limited as van Leer's monotonised central slope is.
        rise, next_rise = k - before, after - k
        mean = (rise + next_rise) / 4
        change = max(min(rise, next_rise, mean), 0.0) + min(max(rise, next_rise, mean), 0.0)
        change = change if max(before, k, after) <= brim else 0.0  # lanes have just closed on more than they hold
        left, right = k - change, k + change
        if change:
            q_left = look_up(sends, left * free) if left < k_crit else look_up(takes, (k_jam - left) * congested)
            q_right = look_up(sends, right * free) if right < k_crit else look_up(takes, (k_jam - right) * congested)
            left, right = left + (q_left - q_right) * half_step, right + (q_left - q_right) * half_step
        supply = q_cap if left < k_crit else look_up(takes, max(k_jam - left, 0.0) * congested)
        flux[i] = min(demand, supply, max(k_jam - k, 0.0) * speed)
        demand = min(look_up(sends, max(right, 0.0) * free) if right < k_crit else q_cap, k * speed)
        fanning = _fan_diffusion(fan, (k - rise / 2) * per_full, -rise * per_cell * per_full) if rise < 0 else 0.0
        link[i] = (diffusion + fanning) * per_cell
        before, k = k, after
    return demand


@routine
def _supply_from_a_queue(scheme: Scheme, fluid: Fluid, s: int) -> float:
    """Return what a lane of stretch s takes in from a full road before it."""
    first, m, width = scheme.first_cell[s], fluid.medium[s], scheme.width[s]
    room = max(scheme.k_jam[m] - fluid.k[first], 0.0)
    fanning = _half_link(scheme, m, fluid.k[first], room, width) * room
    return float(min(fluid.flux[first] + fanning, room * width * (scheme.substeps / scheme.stride)))


@inlined
def merge_flux(demand: float, ramp: float, supply: float, right: float) -> tuple[float, float]:
    """Return what passes from the road and from a ramp. When not all fits, the ramp has a `right` to some supply."""
    joining = min(ramp, max(supply - demand, right))
    return min(demand, supply - joining), joining


@inlined
def diverge_flux(demand: float, share: float, supply: float) -> float:
    """Return what passes before an exit that takes a `share`. Those who leave wait in line with those who go on."""
    return demand if demand * (1 - share) <= supply else supply / (1 - share)


@inlined
def _merge_flow(flows: Floats, share: float) -> float:
    """Read a merge's flows at a share of the most that its ramp gets."""
    place = min(share, 1.0) * (flows.size - 1)
    knot = min(int(place), flows.size - 2)
    return float(flows[knot] + (place - knot) * (flows[knot + 1] - flows[knot]))


@routine
def _faltering(scheme: Scheme, fluid: Fluid, s: int, demand: float, supply: float) -> float:
    """Return the supply of a bottleneck that has a loss to make each time that it is overloaded."""
    if not fluid.loss[s]:
        return supply
    m, rate = fluid.medium[s], scheme.substeps / scheme.stride
    steady = min(supply, scheme.lanes[m] * scheme.tables[m, 0, -1])
    if demand <= steady:
        fluid.lost[s] = 0.0
    elif fluid.lost[s] < fluid.loss[s]:
        withheld = _FALTERING * steady
        fluid.lost[s] += withheld / rate
        return float(steady - withheld + max(fluid.lost[s] - fluid.loss[s], 0.0) * rate)
    return supply


@routine
def _supply(scheme: Scheme, fluid: Fluid, s: int) -> float:
    """Return what all lanes of stretch s take in, under any cap."""
    lanes, gate = scheme.lanes[fluid.medium[s]], scheme.gate[s]
    is_merge = lanes < scheme.lanes[fluid.medium[s - 1]] or (gate and not scheme.is_exit[gate])
    supply = (_supply_from_a_queue(scheme, fluid, s) if is_merge else fluid.flux[scheme.first_cell[s]]) * lanes
    supply = min(supply, fluid.discharge[s]) if fluid.strain[s] < 0 else supply
    return float(supply if fluid.cap[s] == INSIDE else min(supply, fluid.cap[s]))


@inlined
def _past_an_on_ramp(scheme: Scheme, fluid: Fluid, s: int, demand: float, supply: float) -> float:
    """Return what both ask for. A ramp carries what the lanes that begin there can, or else one.

    It may claim their supply, or part of one's.
    """
    gate, m, rate = scheme.gate[s], fluid.medium[s], scheme.substeps / scheme.stride
    line, metered = max(fluid.demanded[gate] - fluid.passed[gate], 0.0), fluid.metered[gate]
    waiting = min(line * rate, max(metered, (line - scheme.room[gate]) * rate) if metered else 0.0)
    if scheme.most_joining[gate]:
        supply = min(supply, _merge_flow(scheme.merge_flows[gate], waiting / scheme.most_joining[gate]))
    supply = _faltering(scheme, fluid, s, demand + waiting, supply)
    own = max(scheme.lanes[m] - scheme.lanes_before[gate], scheme.right[gate])
    ramp = min(waiting, max(own, 1.0) * scheme.tables[m, 0, -1])
    out, joining = merge_flux(demand, ramp, supply, supply * own / scheme.lanes[m])
    fluid.sent[s], fluid.taken[s] = out, out + joining
    fluid.passed[gate] += joining / rate
    return float(demand + ramp)


@inlined
def _past_an_exit(scheme: Scheme, fluid: Fluid, s: int, demand: float, supply: float) -> None:
    """A full ramp takes only what its far end lets out, and everybody waits behind those who leave."""
    gate, rate = scheme.gate[s], scheme.substeps / scheme.stride
    share, capacity = fluid.exit_share[gate], scheme.ramp_capacity[gate]
    out = diverge_flux(demand, share, _faltering(scheme, fluid, s, demand * (1 - share), supply))
    out = diverge_flux(out, 1 - share, capacity + max(scheme.room[gate] - fluid.stored[gate], 0.0) * rate)
    fluid.sent[s], fluid.taken[s] = out, out * (1 - share)
    fluid.passed[gate] += out * share / rate
    fluid.reached[gate] += out / rate
    fluid.stored[gate] = max(fluid.stored[gate] + (out * share - capacity) / rate, 0.0)


@inlined
def _border_link(scheme: Scheme, fluid: Fluid, s: int) -> float:
    """Return the link of all lanes into stretch s, where no ramp stands."""
    first, before, m = scheme.first_cell[s], fluid.medium[s - 1], fluid.medium[s]
    if fluid.cap[s] != np.inf or fluid.is_red[s] or scheme.lanes[m] < scheme.lanes[before]:
        return 0.0
    behind, ahead, distance = fluid.k[first - 1], fluid.k[first], (scheme.width[s - 1] + scheme.width[s]) / 2
    link = _half_link(scheme, before, behind, behind - ahead, distance)
    return float((link + _half_link(scheme, m, ahead, behind - ahead, distance)) * scheme.lanes[before])


@routine
def _cross(scheme: Scheme, fluid: Fluid, s: int, demand: float) -> None:
    """Set what crosses into stretch s, given the demand of all lanes before it."""
    gate, demand, supply = scheme.gate[s], 0.0 if fluid.is_red[s] else demand, _supply(scheme, fluid, s)
    fluid.across[s] = 0.0
    if scheme.is_exit[gate]:
        _past_an_exit(scheme, fluid, s, demand, supply)
    elif gate and fluid.cap[s] != INSIDE:
        demand = _past_an_on_ramp(scheme, fluid, s, demand, supply)
    else:
        fluid.sent[s] = fluid.taken[s] = min(demand, _faltering(scheme, fluid, s, demand, supply))
        fluid.across[s] = _border_link(scheme, fluid, s)
    if fluid.discharge[s] < np.inf or fluid.strain[s]:
        is_queued = max(fluid.sent[s], fluid.taken[s]) < demand * (1 - _HELD)
        fluid.strain[s] = strained(fluid.strain[s], is_queued, scheme.stride / scheme.substeps / scheme.onset)


@routine
def step(scheme: Scheme, fluid: Fluid) -> None:
    """Advance by one substep."""
    k, flux, link, first, width = fluid.k, fluid.flux, fluid.link, scheme.first_cell, scheme.width
    sent, taken, across = fluid.sent, fluid.taken, fluid.across
    rate, end, demand = scheme.substeps / scheme.stride, first[-1], 0.0
    for s in range(width.size):
        onward = _fluxes(scheme, fluid, s) * scheme.lanes[fluid.medium[s]]
        if s:
            _cross(scheme, fluid, s, demand)
        demand = onward
    m, waiting = fluid.medium[0], max(fluid.demanded[0] - fluid.passed[0], 0.0)
    supply = _supply_from_a_queue(scheme, fluid, 0)
    taken[0] = 0.0 if fluid.is_red[0] else min(waiting * rate, supply * scheme.lanes[m], fluid.cap[0])
    m = fluid.medium[-1]
    sent[-1], across[-1] = demand, _half_link(scheme, m, k[end - 1], k[end - 1], width[-1]) * scheme.lanes[m]
    if fluid.is_red[-1]:
        sent[-1] = across[-1] = 0.0
    elif min(fluid.permits[0], scheme.exit_cap) < np.inf:
        sent[-1], across[-1] = min(demand, max(fluid.permits[0], 0.0) * rate, scheme.exit_cap), 0.0
        fluid.permits[0] -= sent[-1] / rate

    # Thomas's algorithm. Its matrix has a dominant diagonal, so no density leaves the range of the others.
    ratio = rest = 0.0
    for s in range(width.size):
        speed, lanes = width[s] * rate, scheme.lanes[fluid.medium[s]]
        flux[first[s]], link[first[s]] = taken[s] / lanes, across[s] / lanes
        flux[first[s + 1]], link[first[s + 1]] = sent[s + 1] / lanes, across[s + 1] / lanes
        for i in range(np.uint64(first[s]), np.uint64(first[s + 1])):
            next_cell = i + np.uint64(1)
            pivot = 1 / (speed + link[i] + link[next_cell] - link[i] * ratio)
            ratio = link[next_cell] * pivot
            rest = (speed * k[i] + flux[i] - flux[next_cell] + link[i] * rest) * pivot
            rest = rest if rest > _NEGLIGIBLE else 0.0
            fluid.ratio[i], fluid.rest[i] = ratio, rest
    ahead = 0.0
    for back in range(end):
        cell = np.uint64(end - 1 - back)
        ahead = fluid.rest[cell] + fluid.ratio[cell] * ahead
        k[cell] = min(ahead, scheme.ceiling)
    fluid.passed[0] += taken[0] / rate
    fluid.passed[-1] += (sent[-1] + across[-1] * k[end - 1]) / rate
