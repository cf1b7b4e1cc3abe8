"""Linear interpolation that gives the same bits on every platform."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def interpolate(x: ArrayLike, xp: ArrayLike, fp: ArrayLike) -> Floats:
    """Return the value at `x` of the line through the points (xp, fp), which stays level beyond its ends.

    `xp` must not fall, and where it repeats a value, the last of those points counts. The result has the shape of
    `x`, and is a scalar for a scalar.

    This is `np.interp` as on x86-64. NumPy's build for Apple's ARM fuses slope × distance + value into one
    operation, which rounds once rather than twice. Separate operations on arrays cannot be fused.
    """
    x, xp, fp = np.asarray(x, float), np.asarray(xp, float), np.asarray(fp, float)
    if xp.ndim != 1 or xp.shape != fp.shape or not xp.size:
        raise ValueError(f"xp and fp must be lists of the same, non-zero length, not of shapes {xp.shape}, {fp.shape}.")
    if xp.size == 1:
        return np.full(x.shape, fp[0])[()]
    return _from(np.searchsorted(xp[1:-1], x, "right"), x, xp, fp)


def interpolate_rows(x: Floats, xp: Floats, fp: Floats) -> Floats:
    """Do the same for each row of three tables, with the same bits. The rows of `xp` have two points or more."""
    left = [knots[1:-1].searchsorted(own, "right") for own, knots in zip(x, xp, strict=True)]
    return _from(left + np.arange(0, xp.size, xp.shape[1])[:, None], x, xp.ravel(), fp.ravel())


def _from(left: NDArray[np.intp], x: Floats, xp: Floats, fp: Floats) -> Floats:
    x0, x1, f0, f1 = xp[left], xp[left + 1], fp[left], fp[left + 1]
    with np.errstate(all="ignore"):
        slope = (f1 - f0) / (x1 - x0)
        value = slope * (x - x0) + f0
        if np.isnan(value).any():  # an infinite end may still give a value when approached from the other
            value = np.where(np.isnan(value), slope * (x - x1) + f1, value)
            value = np.where(np.isnan(value) & (f0 == f1) & ~np.isnan(x), f0, value)
    return np.where(x >= x1, f1, np.where(x <= x0, f0, value))[()]
