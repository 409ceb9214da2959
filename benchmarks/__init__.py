"""Timings of `solve` beside two baselines. Run with `make bench`; never part of the tests."""
