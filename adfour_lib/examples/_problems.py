"""Problems with known solutions, which several chapters share."""

import math

import numpy as np
from scipy.special import iv

from .. import _checks
from .._modes import ball
from .._problem import Problem
from .._series import Series

_RADII = {1: 24, 2: 9, 3: 5}  # of the ball that holds a random solution, in each dimension


def paper_problem() -> Problem:
    """The problem of the paper's figure on θ (Section 3.3).

    It has ν = 1 + ½ sin 3x, σ = exp(2 cos 3x) and the solution u = exp(cos 2x + sin x), so that
    α_* = e⁻² and α^* = e². The coefficients come from Bessel functions and carry no sampling noise;
    the terms left out are below 1e-19.

    Examples
    --------
    >>> problem = paper_problem()
    >>> round(float(problem.exact(0.0)), 9), round(problem.alpha[1] / problem.alpha[0], 1)
    (2.718281828, 54.6)
    """
    m = np.arange(-20, 21)
    nu = Series([-3, 0, 3], [0.25j, 1, -0.25j])
    sigma = Series(3 * m, iv(m, 2))
    # exp(cos 2x) = Σ I_m(1) exp(2imx), and exp(sin x) = Σ (−i)^m I_m(1) exp(imx).
    u = Series(np.add.outer(2 * m, m).ravel(), np.outer(iv(m, 1), (-1j) ** m * iv(m, 1)).ravel())
    return Problem.manufactured(nu, sigma, u.truncate(40), alpha=(math.exp(-2), math.exp(2)))


def random_problem(dim: int, seed: int, contrast: float = 4.0) -> Problem:
    """A random problem with a known complex solution, the same for the same arguments.

    ν and σ are waves with modes of length at most 2 about one mean, which lies between 0.1 and 10.
    The coefficients of u are random, under an exponential envelope that falls from 1 to 1e-8.

    Parameters
    ----------
    dim : int
        1, 2 or 3.
    seed : int
        Not negative.
    contrast : float
        At least 1. The largest value of ν and σ is at most this many times the smallest.

    Examples
    --------
    >>> problem = random_problem(dim=2, seed=0)
    >>> problem.dim, len(problem.exact)
    (2, 253)
    """
    if (dim := _checks.integer("dim", dim, 1)) not in _RADII:
        raise ValueError(f"dim must be 1, 2 or 3, not {dim}")
    if _checks.number("contrast", contrast) < 1:
        raise ValueError(f"contrast must be at least 1, not {contrast}")
    rng = np.random.default_rng(_checks.integer("seed", seed, 0))
    mean, swing = 10 ** rng.uniform(-1, 1), (contrast - 1) / (contrast + 1)
    nu, sigma = (mean * (1 + swing * _wave(rng, dim)) for _ in range(2))
    modes = ball(_RADII[dim], dim)
    envelope = 1e-8 ** (np.linalg.norm(modes, axis=1) / _RADII[dim])
    values = envelope * (rng.standard_normal((len(modes), 2)) @ [1, 1j])
    return Problem.manufactured(nu, sigma, Series.from_normalized(modes, values, s=1))


def _wave(rng: np.random.Generator, dim: int) -> Series:
    """A sum of two random cosines whose amplitudes add up to 1."""
    modes = ball(2, dim)
    modes = rng.choice(modes[modes.any(axis=1)], size=2, replace=False)
    share = rng.uniform()
    halves = np.array([share, 1 - share]) / 2 * np.exp(2j * np.pi * rng.uniform(size=2))
    return Series(np.concatenate([modes, -modes]), np.concatenate([halves, halves.conj()]))
