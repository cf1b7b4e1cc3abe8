"""Telling the peaks of a curve apart, so that no time is averaged over two of them."""

import numpy as np

from stca_lwr.road.record import Floats

ANOTHER_PEAK = 0.1  # of a curve's range; a smaller rise after a dip is noise on the same peak


def hump(curve: Floats, rise: float) -> slice:
    """Return the part around a curve's highest point, as far as the dips from which it climbs by over `rise` again."""
    top = int(curve.argmax())

    def extent(side: Floats) -> int:
        climbs = side - np.minimum.accumulate(side) > rise
        return int(side[: climbs.argmax()].argmin()) if climbs.any() else side.size - 1

    return slice(top - extent(curve[top::-1]), top + extent(curve[top:]) + 1)


def peak_times(curves: Floats, times: Floats) -> Floats:
    """Return when each run's curve [run, time] is highest, within the highest hump of their mean.

    A curve is NaN where the run has no value, and so is the time of a run that has none above 0 in that hump.
    """
    known = np.count_nonzero(~np.isnan(curves), axis=0)
    if not known.any():
        return np.full(len(curves), np.nan)
    values, times = np.nan_to_num(curves[:, known > 0]), times[known > 0]
    mean = values.sum(axis=0) / known[known > 0]
    within = hump(mean, ANOTHER_PEAK * float(np.ptp(mean)))
    return np.where(values[:, within].max(axis=1) > 0, times[within][values[:, within].argmax(axis=1)], np.nan)
