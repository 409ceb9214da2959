"""Best N-term approximation and the sparsity classes of the paper's Section 4.

Everything here takes a plain one-dimensional array of normalised coefficients: ``u.normalized(1)`` for a
function, ``r.normalized(-1)`` for a residual. Entries beyond the end of the array count as zero.

Tails are summed from the small end and weights are applied in logarithms, so entries anywhere in the range of
a float are safe. An exponential weight magnifies rounding noise, such as an FFT leaves behind: give exact
coefficients, or stop short of the noise with ``terms``.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks

__all__ = [
    "AlgebraicClass",
    "ExponentialClass",
    "best_errors",
    "fit_algebraic",
    "fit_exponent",
    "fit_exponential",
    "gevrey_norm",
    "omega",
    "rearrange",
    "terms_needed",
    "zeta",
]

_Floats = NDArray[np.float64]


def rearrange(v: ArrayLike) -> _Floats:
    """Return the moduli of a vector in non-increasing order.

    Parameters
    ----------
    v : array_like
        Normalised coefficients, real or complex.

    Returns
    -------
    numpy.ndarray
        The rearrangement v*. The paper counts from one, so its n-th entry is at index ``n - 1``.

    Examples
    --------
    >>> rearrange([1, -3, 2j]).tolist()
    [3.0, 2.0, 1.0]
    """
    return np.sort(_moduli(v))[::-1]


def best_errors(v: ArrayLike) -> _Floats:
    """Return the best N-term errors E_N for N = 0, ..., ``len(v)``.

    Parameters
    ----------
    v : array_like
        Normalised coefficients.

    Returns
    -------
    numpy.ndarray
        E_N at index N. The first is the norm of ``v`` and the last is zero.

    Examples
    --------
    >>> best_errors([3, 12, -4]).tolist()
    [13.0, 5.0, 3.0, 0.0]
    """
    return np.hypot.accumulate(np.append(0.0, np.sort(_moduli(v))))[::-1]


def terms_needed(v: ArrayLike, tolerance: float) -> int:
    """Return the smallest N with E_N ≤ ``tolerance``.

    Parameters
    ----------
    v : array_like
        Normalised coefficients.
    tolerance : float
        The error allowed, at least zero.

    Examples
    --------
    >>> terms_needed([3, 12, -4], 4.0)
    2
    """
    return int(np.count_nonzero(best_errors(v) > _checks.non_negative("tolerance", tolerance)))


def omega(dim: int) -> float:
    """Return ω_d, the volume of the Euclidean unit ball in dimension ``dim``.

    Examples
    --------
    >>> print(f"{omega(1):.4f} {omega(2):.4f} {omega(3):.4f}")
    2.0000 3.1416 4.1888
    """
    return math.exp(_log_omega(dim))


def zeta(t: float, dim: int = 1) -> float:
    """Return ζ(t) = ((1 + t) / ω_d^{1+t})^{t/(d(1+t))}, for 0 < t ≤ d.

    In the paper's Section 5.2 a dense matrix maps the exponential class (η, t) into (ζ(t) η, t / (1 + t)).

    Examples
    --------
    >>> print(f"{zeta(1.0):.4f}")
    0.7071
    """
    _check_exponent(t, dim)
    return math.exp(t / dim * (math.log1p(t) / (1 + t) - _log_omega(dim)))


@dataclass(frozen=True)
class AlgebraicClass:
    """The functions, or sequences, whose best N-term error falls like φ(N) = N^{−s/d}.

    Parameters
    ----------
    s : float
        The index, positive.
    dim : int
        The dimension d.

    Examples
    --------
    >>> harmonic = 1 / np.arange(1, 101)
    >>> print(f"{AlgebraicClass(s=0.5).sequence_norm(harmonic):.4f}")
    1.0000
    """

    s: float
    dim: int = 1

    def __post_init__(self) -> None:
        _check_positive("s", self.s)
        _checks.integer("dim", self.dim, 1)

    def phi(self, n: ArrayLike) -> _Floats:
        """Return φ(n) = n^{−s/d}, for n ≥ 1."""
        return _within("n", n, 1) ** (-self.s / self.dim)

    def phi_inverse(self, level: ArrayLike) -> _Floats:
        """Return the real n with φ(n) = ``level``, for 0 ≤ ``level`` ≤ 1."""
        return _exp(-self.dim / self.s * _log(_within("level", level, 0, 1)))

    def envelope(self, n: ArrayLike) -> _Floats:
        """Return n^{−s/d−1/2}, the largest n-th rearranged entry of a sequence of norm one."""
        return _exp(self._log_envelope(_within("n", n, 1)))

    def function_norm(self, v: ArrayLike, *, terms: int | None = None, log: bool = False) -> float:
        """Return ‖v‖ + sup E_N / φ(N), over N ≥ 1.

        Parameters
        ----------
        v : array_like
            Normalised coefficients.
        terms : int, optional
            Take the supremum over N ≤ ``terms`` only. The errors still count all of ``v``.
        log : bool
            Return the natural logarithm, for a norm that would overflow.
        """
        errors = _log(best_errors(v))
        tails = _leading(errors[1:], terms)
        ratios = tails + self.s / self.dim * np.log(_ranks(tails))
        return _result(np.logaddexp(errors[0], ratios.max(initial=-np.inf)), log)

    def sequence_norm(self, v: ArrayLike, *, terms: int | None = None, log: bool = False) -> float:
        """Return sup v*_n n^{s/d+1/2}, over n ≥ 1. The arguments are those of `function_norm`."""
        return _sequence_norm(self, v, terms, log)

    def _log_envelope(self, n: _Floats) -> _Floats:
        return -(self.s / self.dim + 0.5) * np.log(n)


@dataclass(frozen=True)
class ExponentialClass:
    """The functions, or sequences, whose best N-term error falls like φ(N) = exp(-η (N / ω_d)^τ), τ = t/d.

    Since ω_1 = 2, the sequence exp(-n) has η = 2 in one dimension.

    Parameters
    ----------
    eta : float
        The rate η, positive.
    t : float
        The exponent, with 0 < t ≤ d.
    dim : int
        The dimension d.

    Examples
    --------
    >>> geometric = np.exp(-np.arange(1, 101))
    >>> print(f"{ExponentialClass(eta=2).sequence_norm(geometric):.4f}")
    1.0000
    """

    eta: float
    t: float = 1.0
    dim: int = 1

    def __post_init__(self) -> None:
        _check_positive("eta", self.eta)
        _check_exponent(self.t, self.dim)

    @property
    def tau(self) -> float:
        """The power τ = t/d of N in the exponent."""
        return self.t / self.dim

    def phi(self, n: ArrayLike) -> _Floats:
        """Return φ(n) = exp(-η (n / ω_d)^τ), for n ≥ 0."""
        return _exp(self._log_phi(_within("n", n, 0)))

    def phi_inverse(self, level: ArrayLike) -> _Floats:
        """Return the real n with φ(n) = ``level``, for 0 ≤ ``level`` ≤ 1."""
        depth = np.abs(_log(_within("level", level, 0, 1)))
        return _exp(_log_omega(self.dim) + _log(depth / self.eta) / self.tau)

    def envelope(self, n: ArrayLike) -> _Floats:
        """Return n^{(τ−1)/2} φ(n), the largest n-th rearranged entry of a sequence of norm one."""
        return _exp(self._log_envelope(_within("n", n, 1)))

    def function_norm(self, v: ArrayLike, *, terms: int | None = None, log: bool = False) -> float:
        """Return sup E_N / φ(N), over N ≥ 0.

        Parameters
        ----------
        v : array_like
            Normalised coefficients.
        terms : int, optional
            Take the supremum over N ≤ ``terms`` only. The errors still count all of ``v``.
        log : bool
            Return the natural logarithm, for a norm that would overflow.
        """
        errors = _log(best_errors(v))
        tails = _leading(errors[1:], terms)
        return _result((tails - self._log_phi(_ranks(tails))).max(initial=errors[0]), log)

    def sequence_norm(self, v: ArrayLike, *, terms: int | None = None, log: bool = False) -> float:
        """Return sup v*_n n^{(1−τ)/2} / φ(n), over n ≥ 1. The arguments are those of `function_norm`."""
        return _sequence_norm(self, v, terms, log)

    def _log_phi(self, n: _Floats) -> _Floats:
        return -self.eta * math.exp(-self.tau * _log_omega(self.dim)) * n**self.tau

    def _log_envelope(self, n: _Floats) -> _Floats:
        return self._log_phi(n) + (self.tau - 1) / 2 * np.log(n)


def gevrey_norm(modes: ArrayLike, v: ArrayLike, eta: float, t: float = 1.0, *, log: bool = False) -> float:
    """Return the Gevrey norm, the square root of the sum of exp(2η |k|^t) |v_k|².

    Parameters
    ----------
    modes : array_like
        The modes k, of shape (N, d), or (N,) in one dimension.
    v : array_like
        Their normalised coefficients. ``series.normalized(s)`` gives the space of Sobolev index s.
    eta, t : float
        The rate and the exponent of the weight, both positive.
    log : bool
        Return the natural logarithm, for a norm that would overflow.

    Examples
    --------
    >>> print(f"{gevrey_norm([[3, 4]], [1.0], eta=2.0, log=True):.4f}")
    10.0000
    """
    _check_positive("eta", eta)
    _check_positive("t", t)
    moduli, k = _moduli(v), _within("modes", modes, -math.inf)
    if k.ndim not in (1, 2) or len(k) != len(moduli):
        raise ValueError(f"modes must have one row for each of the {len(moduli)} entries of v, got {k.shape}")
    lengths = np.abs(k) if k.ndim == 1 else np.linalg.norm(k, axis=1)
    return _result(np.logaddexp.reduce(2 * (eta * lengths**t + _log(moduli))) / 2, log)


def fit_algebraic(v: ArrayLike, dim: int = 1, *, window: tuple[int, int] | None = None) -> float:
    """Return the index s for which C n^{−s/d−1/2} best fits v*, in logarithms.

    Parameters
    ----------
    v : array_like
        Normalised coefficients.
    dim : int
        The dimension d.
    window : (int, int), optional
        The first and the last rank n to fit, counted from one. By default, every entry that is not zero.

    Examples
    --------
    >>> print(f"{fit_algebraic(7 / np.arange(1, 101) ** 2):.4f}")
    1.5000
    """
    _checks.integer("dim", dim, 1)
    n, logs = _fitted_entries(v, window)
    return dim * (-_line(np.log(n), logs)[0] - 0.5)


def fit_exponential(
    v: ArrayLike, t: float = 1.0, dim: int = 1, *, window: tuple[int, int] | None = None
) -> float:
    """Return the rate η for which C n^{(τ−1)/2} exp(-η (n / ω_d)^τ) best fits v*, in logarithms.

    Parameters
    ----------
    v : array_like
        Normalised coefficients.
    t : float
        The exponent, which is given and not fitted; τ = t/d.
    dim, window
        As for `fit_algebraic`.

    Examples
    --------
    >>> print(f"{fit_exponential(7 * np.exp(-np.arange(100))):.4f}")
    2.0000
    """
    unit = ExponentialClass(1.0, t, dim)
    n, logs = _fitted_entries(v, window)
    return _line(unit._log_phi(n), logs + (1 - unit.tau) / 2 * np.log(n))[0]


def fit_exponent(v: ArrayLike, *, window: tuple[int, int] | None = None) -> tuple[float, float]:
    """Return the (τ, c) for which exp(-c n^τ) best fits the rearrangement.

    The fit is a straight line through log(-log v*_n) against log n. The model has no constant in front, so
    scale ``v`` to entries of order one, and choose a window in which they have become small.

    Parameters
    ----------
    v : array_like
        Normalised coefficients, below one in modulus inside the window.
    window
        As for `fit_algebraic`.

    Examples
    --------
    >>> tau, c = fit_exponent(np.exp(-3 * np.sqrt(np.arange(1, 101))))
    >>> print(f"{tau:.4f} {c:.4f}")
    0.5000 3.0000
    """
    n, logs = _fitted_entries(v, window)
    if logs[0] >= 0:
        raise ValueError("v must be below one in modulus inside the window: rescale it, or start later")
    tau, intercept = _line(np.log(n), np.log(-logs))
    return tau, math.exp(intercept)


def _sequence_norm(
    sparsity_class: AlgebraicClass | ExponentialClass, v: ArrayLike, terms: int | None, log: bool
) -> float:
    entries = _leading(_log(rearrange(v)), terms)
    return _result((entries - sparsity_class._log_envelope(_ranks(entries))).max(initial=-np.inf), log)


def _fitted_entries(v: ArrayLike, window: tuple[int, int] | None) -> tuple[_Floats, _Floats]:
    """Return the ranks in the window and the logarithms of their entries."""
    entries = rearrange(v)
    count = int(np.count_nonzero(entries))
    if count < 2:
        raise ValueError("v needs at least two entries that are not zero for a fit")
    if window is not None and np.shape(window) != (2,):
        raise TypeError(f"window must be a pair (first, last), got {window!r}")
    first, last = (1, count) if window is None else window
    first, last = _checks.integer("window[0]", first, 1), _checks.integer("window[1]", last, 1)
    if not first < last <= count:
        raise ValueError(f"window must have first < last <= {count}, the non-zero entries of v, got {window}")
    return _ranks(entries)[first - 1 : last], np.log(entries[first - 1 : last])


def _line(x: _Floats, y: _Floats) -> tuple[float, float]:
    """Return the slope and the intercept of the least-squares line."""
    slope, intercept = np.polyfit(x, y, 1)
    return float(slope), float(intercept)


def _log_omega(dim: int) -> float:
    _checks.integer("dim", dim, 1)
    # The general formula misses ω_1 = 2 by a rounding error, which an exponential weight would magnify.
    return math.log(2) if dim == 1 else dim / 2 * math.log(math.pi) - math.lgamma(dim / 2 + 1)


def _ranks(entries: _Floats) -> _Floats:
    return np.arange(1, len(entries) + 1, dtype=np.float64)


def _leading(entries: _Floats, terms: int | None) -> _Floats:
    return entries if terms is None else entries[: _checks.integer("terms", terms, 1)]


def _log(x: _Floats) -> _Floats:
    with np.errstate(divide="ignore"):
        return np.log(x)


def _exp(x: ArrayLike) -> _Floats:
    with np.errstate(over="ignore", under="ignore"):
        return np.exp(x)


def _result(logarithm: float, log: bool) -> float:
    return float(logarithm if log else _exp(logarithm))


def _vector(name: str, values: ArrayLike) -> NDArray[np.inexact]:
    """Return a finite one-dimensional array in double precision."""
    array = _checks.finite_array(name, values)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, got shape {array.shape}")
    return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64)


def _moduli(v: ArrayLike) -> _Floats:
    if hasattr(v, "normalized"):
        raise TypeError("v must be an array: pass v.normalized(1), or v.normalized(-1) for a residual")
    return np.abs(_vector("v", v))


def _within(name: str, values: ArrayLike, low: float, high: float = math.inf) -> _Floats:
    array = _checks.finite_array(name, values)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real")
    if not ((low <= array) & (array <= high)).all():
        raise ValueError(f"{name} must lie in [{low}, {high}]")
    return array.astype(np.float64)


def _check_positive(name: str, value: float) -> None:
    if _checks.number(name, value) <= 0:
        raise ValueError(f"{name} must be positive, got {value}")


def _check_exponent(t: float, dim: int) -> None:
    _checks.integer("dim", dim, 1)
    _check_positive("t", t)
    if t > dim:
        raise ValueError(f"t must be at most dim = {dim}, got {t}")
