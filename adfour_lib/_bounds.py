"""True lower bounds on a real Fourier series, which establish that a coefficient is positive."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from ._checks import EPS
from ._fourier import at_points, on_grid, spectrum_of, terms
from ._modes import extent, upper_half
from ._series import Series

_MAX_POINTS = 2**23
VANISHING = 1e-13  # a value this small beside the largest counts as zero


class Minimum(NamedTuple):
    """The minimum of a function lies between these two."""

    bound: float
    seen: float


def crude_range(g: Series) -> tuple[float, float]:
    """The mean minus and plus all other amplitudes: exact if the waves are linearly independent."""
    swing = float(np.abs(g.coefficients[g._squares > 0]).sum())
    rounding = 4 * EPS * (abs(g._mean) + swing) if swing else 0
    return g._mean.real - swing - rounding, g._mean.real + swing + rounding


def probe(g: Series) -> np.ndarray:
    """Some values of `g`, for where no grid fits: at two corners of its cell and at scattered points."""
    points = np.random.default_rng(0).uniform(0, 2 * np.pi, (64, g.dim))
    points[0], points[1] = 0, np.pi
    return at_points(g.modes, g.coefficients, points).real


def minimum(g: Series, slack: float, positive: bool = True) -> Minimum:
    """Enclose the minimum of `g`, if possible to within the fraction `slack` of its size.

    If `g` is meant to be `positive`, the search ends at the first sign that it is not.
    """
    bound, top = crude_range(g)
    seen, zero = g._mean.real, VANISHING * abs(top) if positive else -math.inf

    def settled() -> bool:
        return seen <= zero or seen - bound <= slack * abs(seen)

    if settled():
        return Minimum(bound, min(seen, float(probe(g).min())))
    waves = g.modes[upper_half(g.modes) & (g._squares > 0)]
    if len(waves) <= g.dim and np.linalg.matrix_rank(waves) == len(waves):
        return Minimum(bound, bound)  # independent waves reach their troughs together
    # Unused axes, and factors common to an axis, do not change the range.
    divisors = np.gcd.reduce(g.modes, axis=0)
    modes, coefficients = g.modes[:, divisors != 0] // np.abs(divisors[divisors != 0]), g.coefficients
    rounding = 16 * EPS * float(np.abs(coefficients).sum())
    spread = np.sqrt(np.abs(coefficients) @ modes**2.0 / np.abs(coefficients[modes.any(axis=1)]).sum())
    if np.log(4 * spread + 4).sum() > math.log(_MAX_POINTS / 4):
        return Minimum(bound, min(seen, float(probe(g).min())))
    points = max(256.0, 16.0 ** len(spread), np.prod(8 * spread))
    for points in np.unique(np.minimum(points * 4.0 ** np.arange(12), _MAX_POINTS / 2)):  # noqa: B020
        density = (points / spread.prod()) ** (1 / len(spread))
        shape = [scipy.fft.next_fast_len(max(4, int(n)), real=True) for n in density * spread]
        values = on_grid(modes, coefficients, shape, real=True)
        margin = _margin(modes, coefficients, values)
        seen, bound = min(seen, values.min()), max(bound, values.min() - margin - rounding)
        if slack > 0.1 and values.size < 2**12 and not settled():
            continue  # a finer grid is the cheapest way on
        if not settled() or slack < 0.1:
            local = _refine(modes, coefficients, values, margin, slack if slack > 0.1 else 1e-9, zero)
            seen, bound = min(seen, local.seen), max(bound, local.bound - rounding)
        if not settled() and values.size * 2 ** len(shape) <= _MAX_POINTS:
            level = seen - slack * abs(seen) / 2
            bound = max(bound, level - _distance_to_square(modes, coefficients, values, level) - rounding)
        if settled():
            break
    return Minimum(float(bound), float(seen))


def _margin(modes: np.ndarray, coefficients: np.ndarray, values: np.ndarray) -> float:
    """How far the minimum can lie below the nearest grid value.

    The gradient vanishes at the minimum, so this is half a bound on the second derivative across
    half a cell: term by term, or by Bernstein's inequality.
    """
    half_cell = np.pi / np.array(values.shape)
    margin = np.abs(coefficients) @ (np.abs(modes) @ half_cell) ** 2 / 2
    if (bend := (extent(modes) @ half_cell) ** 2 / 2) < 1:
        margin = min(margin, bend / (1 - bend) * np.ptp(values) / 2)
    return float(margin)


def _refine(
    modes: np.ndarray, coefficients: np.ndarray, values: np.ndarray, margin: float, slack: float, zero: float
) -> Minimum:
    """Halve, again and again, the cells that may hold the minimum. Each halving quarters the margin."""
    corners = np.array(list(itertools.product([-0.5, 0.5], repeat=values.ndim)))
    most = max(1, max(2**17, 4 * values.size) // (len(modes) * len(corners)))
    half_cell = np.pi / np.array(values.shape)
    seen, bound = float(values.min()), math.inf
    suspects = np.flatnonzero(values <= seen + margin)
    centres = np.transpose(np.unravel_index(suspects, values.shape)) * 2 * half_cell
    values = values.ravel()[suspects]
    while len(values) and seen > zero and margin > slack * abs(seen) and margin > 1e-3 * (seen - bound):
        order = np.argsort(values)
        bound = min(bound, values[order[most:]].min(initial=math.inf) - margin)  # cells we cannot afford
        centres = (centres[order[:most], None] + corners * half_cell).reshape(-1, len(half_cell))
        values, half_cell, margin = at_points(modes, coefficients, centres).real, half_cell / 2, margin / 4
        seen = min(seen, float(values.min()))
        centres, values = centres[values <= seen + margin], values[values <= seen + margin]
    return Minimum(min(bound, seen - margin), seen)


def _distance_to_square(
    modes: np.ndarray, coefficients: np.ndarray, values: np.ndarray, level: float
) -> float:
    """A bound on |g − level − s²|, where s interpolates √(g − level). A square is never negative."""
    finer = 2 * np.array(values.shape) + 2
    inside = (2 * np.abs(modes) < finer).all(axis=1)
    root = on_grid(*terms(spectrum_of(np.sqrt(values - level)), 0), finer.tolist(), real=True)
    gap = on_grid(modes[inside], coefficients[inside], finer.tolist(), real=True) - level - root**2
    return float(np.abs(spectrum_of(gap)).sum() + np.abs(coefficients[~inside]).sum())
