"""The example matrices and operators of the paper's Sections 2.4 and 5.2."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist

from .. import _checks
from .._modes import as_modes, ball
from .._operator import Operator
from .._series import Series
from ..decay import AlgebraicDecay, ExponentialDecay


def decaying_operator(
    decay_class: AlgebraicDecay | ExponentialDecay, radius: float, amplitude: float = 1.0
) -> Operator:
    """Return the operator with σ = 1 whose ν has mean one, and other coefficients on a class's envelope.

    Its matrix has ones on the diagonal and lies in the class. With an exponential class in one dimension it
    is the banded example of Section 5.2 for ``radius = p``, and the dense one for a large radius.

    ν need not be positive. It is if ``abs(amplitude) * decay_class.truncation_bound(0) < 1``, which for
    those examples means η_L > ln 3.

    Parameters
    ----------
    decay_class : AlgebraicDecay or ExponentialDecay
        The class, which gives the envelope w and the dimension.
    radius : float
        ν has the modes with |k| ≤ ``radius``.
    amplitude : float
        The coefficient of ν at k ≠ 0 is ``amplitude`` times w(|k|). It may be negative.

    Examples
    --------
    >>> banded = decaying_operator(ExponentialDecay(np.log(4)), radius=1)
    >>> banded.section([100, 101, 102]).real.round(3).tolist()
    [[1.0, 0.25, 0.0], [0.25, 1.0, 0.25], [0.0, 0.25, 1.0]]
    """
    modes = ball(radius, _dimension(decay_class))
    nu = Series(modes, _entries(decay_class, np.linalg.norm(modes, axis=1), amplitude))
    return Operator(nu, nu.truncate(0))


def decaying_matrix(
    decay_class: AlgebraicDecay | ExponentialDecay, modes: ArrayLike, amplitude: float = 1.0
) -> NDArray[np.float64]:
    """Return a section of the Toeplitz matrix with ones on the diagonal and a class's envelope off it.

    The matrix of `decaying_operator` tends to it at high frequencies. With η_L = ln 2 and the amplitude −1/2
    it is the singular example of Section 2.4.

    Parameters
    ----------
    decay_class, amplitude
        As for `decaying_operator`.
    modes : array_like of int
        The rows and columns, of shape (N, d), or (N,) in one dimension.

    Examples
    --------
    >>> decaying_matrix(ExponentialDecay(np.log(2)), [0, 1, 2], amplitude=-0.5)[0].round(3).tolist()
    [1.0, -0.25, -0.125]
    """
    modes = as_modes(modes, _dimension(decay_class))
    return _entries(decay_class, cdist(modes, modes), amplitude)


def _dimension(decay_class: object) -> int:
    if not isinstance(decay_class, AlgebraicDecay | ExponentialDecay):
        raise TypeError("decay_class must be an AlgebraicDecay or an ExponentialDecay")
    return int(decay_class.dim)


def _entries(
    decay_class: AlgebraicDecay | ExponentialDecay, distances: NDArray[np.float64], amplitude: float
) -> NDArray[np.float64]:
    return np.where(
        distances > 0, _checks.number("amplitude", amplitude) * decay_class.envelope(distances), 1
    )
