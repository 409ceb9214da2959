"""Adaptive Fourier-Galerkin methods."""

__version__ = "0.1.0"
