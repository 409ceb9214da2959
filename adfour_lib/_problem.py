"""The problem −∇·(ν∇u) + σu = f on a periodic box, from data in any form."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _bounds, _checks, _sampling
from ._checks import EPS
from ._operator import Operator
from ._series import TWO_PI, Series

Datum = Series | Callable[..., Any] | ArrayLike


class Problem:
    """−∇·(ν∇u) + σu = f on a periodic box.

    Parameters
    ----------
    nu, sigma, f : number, callable, array of grid samples, or Series
        ν and σ are real and positive; f may be complex. A callable takes one argument for each
        axis. Samples are at x_j = j·period/n, and stand for their trigonometric interpolant.
        σ = 0 is allowed if f has zero mean: u is then the solution of zero mean.
    dim : int, optional
        Needed only where the data do not tell it.
    period : float, or one for each axis
        The sides of the box: 2π, unless a Series among the data has another period. A Series
        of period 2π is read as modes of this box.
    alpha : (float, float), optional
        Your own lower and upper bound on ν and σ (on ν alone if σ = 0), for where positivity
        cannot be established. They are spot-checked, and otherwise trusted.

    Examples
    --------
    >>> problem = Problem(nu=lambda x: 2 + np.sin(x), sigma=2, f=[0, 1, 0, -1])
    >>> problem.dim, [round(bound, 6) for bound in problem.alpha]
    (1, [1.0, 3.0])
    """

    def __init__(
        self,
        nu: Datum,
        sigma: Datum,
        f: Datum,
        *,
        dim: int | None = None,
        period: ArrayLike | None = None,
        alpha: tuple[float, float] | None = None,
    ) -> None:
        sides = _box({"nu": nu, "sigma": sigma, "f": f}, dim, period)
        self._operator = Operator(_as_series("nu", nu, sides), _as_series("sigma", sigma, sides))
        self._f, self._exact = _as_series("f", f, sides), None
        self._stated = None if alpha is None else _checks.bounds(alpha)
        lows = [self._lower_bound("nu", nu, self.nu), 0.0]
        if self._operator._singular:
            self._f = _without_mean(self._f)
        else:
            lows[1] = self._lower_bound("sigma", sigma, self.sigma)
        # A true α_*, found quickly, and perhaps a few times too small.
        self._lower = self._operator._coercivity(*lows)

    _exact: Series | None

    @classmethod
    def manufactured(
        cls,
        nu: Datum,
        sigma: Datum,
        u: Datum,
        *,
        dim: int | None = None,
        period: ArrayLike | None = None,
        alpha: tuple[float, float] | None = None,
    ) -> Problem:
        """The problem with f = Lu, whose solution is kept as `exact`. If σ = 0, u loses its mean."""
        sides = _box({"nu": nu, "sigma": sigma, "u": u}, dim, period)
        problem, exact = cls(nu, sigma, 0, period=sides, alpha=alpha), _as_series("u", u, sides)
        image = problem.operator(exact)
        if problem.operator._singular:
            exact, image = (g._select(g._squares > 0) for g in (exact, image))
        problem._f, problem._exact = image, exact
        return problem

    @property
    def nu(self) -> Series:
        """The diffusion coefficient ν."""
        return self._operator.nu

    @property
    def sigma(self) -> Series:
        """The reaction coefficient σ."""
        return self._operator.sigma

    @property
    def f(self) -> Series:
        """The right-hand side."""
        return self._f

    @property
    def exact(self) -> Series | None:
        """The solution of a manufactured problem, and otherwise None."""
        return self._exact

    @property
    def operator(self) -> Operator:
        """L and its stiffness matrix."""
        return self._operator

    @property
    def dim(self) -> int:
        """The dimension d."""
        return self._f.dim

    @property
    def period(self) -> np.ndarray:
        """The sides of the box."""
        return self._f.period

    @cached_property
    def alpha(self) -> tuple[float, float]:
        """(α_*, α^*) as in `Operator.alpha`, or the bounds that you stated."""
        low, high = (self._lower, self._stated[1]) if self._stated else self._operator.alpha
        return max(low, self._lower), high

    def __repr__(self) -> str:
        return f"Problem(nu={self.nu}, sigma={self.sigma}, f={self.f})"

    def _rounding(self, u: Series) -> float:
        """The size of the rounding errors in the residual of `u`."""
        return EPS * (self.f.norm(-1) + self._operator._stencil.apply_bound(u._gradient_norm(), u.norm(0)))

    def _error_bound(self, u: Series, residual: float, coercivity: float) -> float:
        """A bound on the H¹ error of `u`, from a bound on its residual and the errors of sampling."""
        sampling = self.f._error + self.nu._error * u._gradient_norm() + self.sigma._error * u.norm(0)
        return (residual + sampling + 4 * self._rounding(u)) / coercivity

    def _lower_bound(self, name: str, datum: Datum, g: Series) -> float:
        """A positive lower bound on a coefficient, or an error that says why there is none."""
        low, high = _bounds.crude_range(g)
        if self._stated:
            values, (low, high) = np.append(_bounds.probe(g), g._mean.real), self._stated
            if values.min() < low * (1 - 1e-9) or values.max() > high * (1 + 1e-9):
                raise ValueError(
                    f"alpha={self._stated} does not bound {name}, which takes values from "
                    f"{values.min():.3g} to {values.max():.3g}; widen the bounds"
                )
            return low
        seen = g._mean.real
        if not low > seen / 8 > 0:
            low, seen = _bounds.minimum(g, slack=0.5)
        if seen <= _bounds.VANISHING * abs(high) + g._error:
            raise ValueError(_not_positive(name, datum, seen, high))
        if low <= g._error:
            raise ValueError(
                f"cannot establish that {name} is positive: its smallest value found is {seen:.3g}, but the "
                f"best lower bound is {low:.3g}. If you know that it is, state bounds on nu and sigma with "
                "Problem(..., alpha=(lower, upper)); they must hold between any samples too. Rough samples "
                "can be smoothed instead."
            )
        return low - g._error


def _box(data: dict[str, Datum], dim: int | None, period: ArrayLike | None) -> np.ndarray:
    """The sides of the box on which all the data agree."""
    dims = {} if dim is None else {"dim": _checks.integer("dim", dim, 1)}
    for name, datum in data.items():
        if isinstance(datum, Series):
            dims[name] = datum.dim
            if period is None and (datum.period != TWO_PI).any():
                period = datum.period
        elif callable(datum):
            if count := _sampling.arity(datum):
                dims[name] = count
        elif count := _checks.finite_array(name, datum).ndim:
            dims[name] = count
    if period is not None and _checks.finite_array("period", period).ndim:
        dims["period"] = np.size(period)
    if not dims:
        raise ValueError("the data do not tell the dimension; pass dim")
    if len(set(dims.values())) > 1:
        found = ", ".join(f"{name} has {count}" for name, count in dims.items())
        raise ValueError(
            f"the dimensions do not match: {found}. Give every callable one argument, "
            "and every array one axis, for each dimension."
        )
    return _checks.periods(TWO_PI if period is None else period, max(dims.values()))


def _as_series(name: str, datum: Datum, period: np.ndarray) -> Series:
    if isinstance(datum, Series):
        if (datum.period == period).all():
            return datum
        if (datum.period != TWO_PI).any():
            raise ValueError(
                f"{name} has period {datum.period}, but the box has period {period}; use one period"
            )
        moved = Series._of(datum.modes, datum.coefficients, period)
        moved._error, moved._precision = datum._error, datum._precision
        return moved
    if callable(datum):
        return Series._sampled(_sampling.from_callable(name, datum, period), period)
    if np.ndim(datum):
        return Series._sampled(_sampling.from_samples(name, datum), period)
    return Series._of(np.zeros((1, len(period)), np.int64), np.array([datum], complex), period)


def _without_mean(f: Series) -> Series:
    """f with its mean removed, which must be no more than subtracting a large mean leaves behind."""
    if abs(f._mean) > max(1e-11, 8 * f._precision) * f.norm(0) + f._error:
        mean = f._mean.real if f.is_real else f._mean
        raise ValueError(
            f"with sigma = 0, f must have zero mean, but its mean is {mean:.3g}. "
            "Subtract the mean from f, or make sigma positive."
        )
    centred = f._select(f._squares > 0)
    centred._error = f._error
    return centred


def _not_positive(name: str, datum: Datum, seen: float, high: float) -> str:
    samples = np.zeros(0) if callable(datum) else np.asarray(datum)
    if samples.size > 1 and samples.real.min() > _bounds.VANISHING * high:
        return (
            f"{name} must be positive. Its samples are, but their interpolant falls to {seen:.3g} between "
            "them, as it does beside a large jump. Smooth the samples over a few cells, for example with "
            "scipy.ndimage.gaussian_filter(samples, 1.5, mode='wrap')."
        )
    fault = (
        f"is negative in places (as low as {seen:.3g})" if seen < -1e-12 * abs(high) else "vanishes in places"
    )
    other = ", or use sigma=0 everywhere" if name == "sigma" else ""
    return f"{name} must be positive, but it {fault}. Raise it above zero{other}."
