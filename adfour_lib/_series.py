"""Finite Fourier series on a periodic box."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from numbers import Complex
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from . import _checks, _fourier, _sampling
from ._modes import as_modes, codes, locate

TWO_PI = 2 * math.pi


class Series:
    """The function Σ c_k exp(i k·x), with finitely many modes k. Immutable.

    Series can be added, subtracted, scaled by a number, and called at points. `len` counts the
    modes held, zero coefficients included.

    Parameters
    ----------
    modes : array of int, shape (N, d), or (N,) in one dimension
        Repeated modes add up.
    coefficients : array, shape (N,)
    period : float, or one for each axis
        The sides of the box. Mode k stands for the wave vector 2πk/period, in norms too.

    Examples
    --------
    >>> cosine = Series([-3, 3], [0.5, 0.5])
    >>> float(cosine(0.0)), len(cosine), round(cosine.norm(1) ** 2, 12)
    (1.0, 2, 5.0)
    """

    __array_ufunc__ = None  # so that a NumPy scalar times a series is a series

    def __init__(self, modes: ArrayLike, coefficients: ArrayLike, *, period: ArrayLike = TWO_PI) -> None:
        modes, values = as_modes(modes), _checks.finite_array("coefficients", coefficients)
        if values.shape != (len(modes),):
            raise ValueError(
                f"coefficients must have shape ({len(modes)},), one per mode, not {values.shape}"
            )
        labels = codes(modes)
        order = np.argsort(labels, kind="stable")
        labels = labels[order]
        starts = np.flatnonzero(np.concatenate([[True], labels[1:] != labels[:-1]])[: len(labels)])
        merged = np.add.reduceat(values.astype(complex)[order], starts)
        self._set(modes[order[starts]], merged, _checks.periods(period, modes.shape[1]))

    def _set(self, modes: np.ndarray, coefficients: np.ndarray, period: np.ndarray) -> None:
        self._modes, self._coefficients, self._period = modes, coefficients, period
        self._error = 0.0  # the estimated largest difference from the function that was sampled
        self._precision = _checks.EPS  # of the samples

    @classmethod
    def _of(
        cls, modes: np.ndarray, coefficients: np.ndarray, period: np.ndarray, real: bool = False
    ) -> Series:
        """A series from modes known to be distinct, with no checks and no copies."""
        series = cls.__new__(cls)
        series._set(modes, coefficients, period)
        if real:
            series.__dict__["is_real"] = True
        return series

    @classmethod
    def _sampled(cls, sampled: _sampling.Sampled, period: ArrayLike) -> Series:
        series = cls(sampled.modes, sampled.coefficients, period=period)
        series = series._real_part() if sampled.real else series
        series._error, series._precision = sampled.error, sampled.precision
        return series

    @classmethod
    def from_function(
        cls, g: Callable[..., Any], dim: int | None = None, *, period: ArrayLike = TWO_PI
    ) -> Series:
        """Sample the smooth periodic function ``g(x, y, ...)`` until it is resolved.

        `dim` is needed only where the signature of `g` does not tell it. A function that is not
        periodic, or is too rough to resolve, raises `ValueError`.

        Examples
        --------
        >>> Series.from_function(lambda x: 1 + np.cos(16 * x)).modes.ravel().tolist()
        [-16, 0, 16]
        """
        if not callable(g):
            raise TypeError(f"g must be callable, not {type(g).__name__}")
        if dim is None and (dim := _sampling.arity(g)) is None:
            raise ValueError("the signature of g does not tell its dimension; pass dim")
        sides = _checks.periods(period, _checks.integer("dim", dim, 1))
        return cls._sampled(_sampling.from_callable("g", g, sides), sides)

    @classmethod
    def from_grid(cls, values: ArrayLike, *, period: ArrayLike = TWO_PI) -> Series:
        """Interpolate samples at x_j = j·period/n, with axes in the order x, y, ...

        Examples
        --------
        >>> Series.from_grid([1, -1]).coefficients.real.tolist()
        [0.5, 0.5]
        """
        return cls._sampled(_sampling.from_samples("values", values), period)

    @classmethod
    def from_normalized(
        cls, modes: ArrayLike, values: ArrayLike, s: float, *, period: ArrayLike = TWO_PI
    ) -> Series:
        """The series whose `normalized(s)` has these values at these modes."""
        plain = cls(modes, values, period=period)
        return plain._with(plain.normalized(-_checks.number("s", s)))

    @property
    def modes(self) -> np.ndarray:
        """The distinct modes, shape (N, d), in no promised order."""
        return _read_only(self._modes)

    @property
    def coefficients(self) -> np.ndarray:
        """The complex coefficient of each mode, shape (N,)."""
        return _read_only(self._coefficients)

    @property
    def period(self) -> np.ndarray:
        """The sides of the box, shape (d,)."""
        return _read_only(self._period)

    @property
    def dim(self) -> int:
        """The dimension d."""
        return int(self._modes.shape[1])

    @cached_property
    def is_real(self) -> bool:
        """Whether the function is real, up to rounding. Its values are then returned as real."""
        return self._imaginary_part() <= 16 * _checks.EPS

    def normalized(self, s: float) -> np.ndarray:
        """The coefficients times (1+|k|²)^{s/2}, whose Euclidean norm is `norm(s)`.

        The paper's vector of a function is ``normalized(1)``, and of a residual ``normalized(-1)``.
        """
        return self._coefficients * (1 + self._squares) ** (_checks.number("s", s) / 2)

    def norm(self, s: float = 0) -> float:
        """The Sobolev norm (Σ (1+|k|²)^s |c_k|²)^½, which averages over the box."""
        return length(self.normalized(s))

    def at(self, modes: ArrayLike) -> np.ndarray:
        """The coefficients at the given modes, zero where the series has none."""
        return np.append(self._coefficients, 0)[locate(as_modes(modes, self.dim), self._modes)]

    def project(self, modes: ArrayLike) -> Series:
        """P_Λ: the terms whose modes are among the given ones."""
        return self._select(locate(self._modes, as_modes(modes, self.dim)) >= 0)

    def truncate(self, radius: float) -> Series:
        """The terms whose integer modes have Euclidean length at most `radius`."""
        lengths = np.linalg.norm(self._modes, axis=1)
        return self._select(lengths <= _checks.non_negative("radius", radius))

    def derivative(self, axis: int = 0) -> Series:
        """The partial derivative along an axis: 0 for x, 1 for y, and so on."""
        if _checks.integer("axis", axis, 0) >= self.dim:
            raise ValueError(f"axis must be less than the dimension {self.dim}, not {axis}")
        waves = self._modes[:, int(axis)] * (TWO_PI / self._period[int(axis)])
        slope = self._with(1j * waves * self._coefficients)
        slope = slope._real_part() if self.is_real else slope
        slope._error = self._error * float(np.abs(waves).max(initial=0))
        return slope

    def to_grid(self, shape: int | Sequence[int]) -> np.ndarray:
        """The values at x_j = j·period/n, for a grid of any size. One number serves every axis."""
        sizes = [_checks.integer("shape", n, 1) for n in np.ravel(shape)]
        sizes *= self.dim if np.ndim(shape) == 0 else 1
        if len(sizes) != self.dim:
            raise ValueError(f"shape must have {self.dim} entries, one per dimension, not {len(sizes)}")
        if math.prod(sizes) > 2**30:
            raise ValueError("shape has over 2**30 points; call the series at the points you need")
        return _fourier.on_grid(self._modes, self._coefficients, sizes, self.is_real)

    def __call__(self, *coordinates: ArrayLike) -> Any:
        """The values at points (x, y, ...), with broadcasting."""
        if len(coordinates) != self.dim:
            raise TypeError(f"this series takes {self.dim} coordinates, not {len(coordinates)}")
        axes = [_checks.finite_array("coordinates", x) for x in coordinates]
        points = np.stack(np.broadcast_arrays(*axes), axis=-1) * (TWO_PI / self._period)
        values = _fourier.at_points(self._modes, self._coefficients, points.reshape(-1, self.dim))
        return (values.real if self.is_real else values).reshape(points.shape[:-1])[()]

    def __len__(self) -> int:
        return len(self._modes)

    def __add__(self, other: Series | complex) -> Series:
        if isinstance(other, Complex):
            if other == 0:  # as at the start of sum()
                return self
            other = Series(np.zeros((1, self.dim), int), [other], period=self._period)
        if not isinstance(other, Series):
            return NotImplemented
        self._check_box("the other series", other)
        modes = np.concatenate([self._modes, other._modes])
        total = Series(modes, np.concatenate([self._coefficients, other._coefficients]), period=self._period)
        # Cancellation would otherwise promote rounding errors to an imaginary part.
        total = total._real_part() if self.is_real and other.is_real else total
        total._error = self._error + other._error
        return total

    def __mul__(self, factor: complex) -> Series:
        if not isinstance(factor, Complex):
            return NotImplemented
        product = self._with(self._coefficients * _checks.finite_array("the factor", factor))
        product._error = abs(factor) * self._error
        return product

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Series:
        return self * -1

    def __sub__(self, other: Series | complex) -> Series:
        return self + -other

    def __rsub__(self, other: complex) -> Series:
        return -self + other

    def __truediv__(self, divisor: complex) -> Series:
        return self * (1 / divisor)

    def __repr__(self) -> str:
        return f"Series({len(self)} modes, dim={self.dim})"

    @cached_property
    def _squares(self) -> np.ndarray:
        """|k|² of each wave vector."""
        return np.einsum("nj,nj,j->n", self._modes, self._modes, (TWO_PI / self._period) ** 2)

    @cached_property
    def _mean(self) -> complex:
        return complex(self._coefficients[self._squares == 0].sum())

    @cached_property
    def _is_symmetric(self) -> bool:
        """Whether the modes in reverse order are their negatives, as for most real series."""
        return np.array_equal(self._modes, -self._modes[::-1])

    def _gradient_norm(self) -> float:
        return length(np.sqrt(self._squares) * self._coefficients)

    def _imaginary_part(self, s: float = 0) -> float:
        """The H^s norm of the imaginary part, relative to the whole."""
        mirrored = self._coefficients[::-1] if self._is_symmetric else self.at(-self._modes)
        difference = self._coefficients - mirrored.conj()
        return self._with(difference).norm(s) / 2 / self.norm(s) if difference.any() else 0.0

    def _real_part(self) -> Series:
        whole = self
        if not self._is_symmetric:
            padded = np.concatenate([self._coefficients, np.zeros(len(self))])
            whole = Series(np.concatenate([self._modes, -self._modes]), padded, period=self._period)
        values = (whole._coefficients + whole._coefficients[::-1].conj()) / 2
        part = Series._of(whole._modes, values, self._period, real=True)
        part._error = self._error
        return part

    def _with(self, coefficients: np.ndarray) -> Series:
        return Series._of(self._modes, coefficients, self._period)

    def _select(self, kept: np.ndarray) -> Series:
        return Series._of(self._modes[kept], self._coefficients[kept], self._period)

    def _check_box(self, name: str, other: Series) -> None:
        """Insist that `other` is a series on the same box."""
        _checks.instance(name, other, Series)
        if other.dim != self.dim:
            raise ValueError(f"{name} has dimension {other.dim}, but dimension {self.dim} is needed")
        if (other._period != self._period).any():
            raise ValueError(f"{name} has period {other._period}, but period {self._period} is needed")


def length(vector: np.ndarray) -> float:
    """The Euclidean norm, safe from underflow and overflow."""
    return float(scipy.linalg.norm(vector, check_finite=False))


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view
