"""Print the tables of the benchmarks page: `python -m benchmarks [case ...]`."""

import argparse
import math
import platform
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

import adfour_lib as af

from .baselines import fft_cg, plain_adfour, relative_residual, terms_of
from .cases import CASES, GROWTH, Case


def solve(case: Case) -> af.Series:
    """Everything a user waits for: the series, the problem and the solution."""
    problem = af.Problem(af.Series(*case.nu), af.Series(*case.sigma), af.Series(*case.f))
    return af.solve(problem, case.rtol).u


def best_time(run: Callable[[], object]) -> float:
    """The shortest of the runs that start within two seconds."""
    best, deadline = math.inf, time.perf_counter() + 2
    while (start := time.perf_counter()) < deadline:
        run()
        best = min(best, time.perf_counter() - start)
    return best


def measure(case: Case) -> tuple[af.Series, float, float]:
    """The solution, its time in seconds, and the peak of its allocations in MB."""
    tracemalloc.start()
    u = solve(case)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return u, best_time(partial(solve, case)), peak


def checked(case: Case, modes: np.ndarray, coefficients: np.ndarray) -> None:
    if (residual := relative_residual(case, (modes, coefficients))) > case.rtol:
        sys.exit(f"a relative residual of {residual:.1e} misses the tolerance {case.rtol:.0e}")


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    row("---", *["--:"] * (len(names) - 1))


def milliseconds(seconds: float) -> str:
    return f"{float(f'{1e3 * seconds:.3g}'):,g}"


def speed(names: list[str]) -> None:
    header("case", "modes", "modes ÷ best", "peak MB", "`solve`, ms", "baseline, ms", "speed-up")
    for name in names:
        case = CASES[name]
        u, ours, peak = measure(case)
        checked(case, u.modes, u.coefficients)
        checked(case, *(terms_of(fft_cg(case), case.grid) if case.grid else plain_adfour(case)))
        theirs = best_time(partial(fft_cg if case.grid else plain_adfour, case))
        finer = solve(case._replace(rtol=case.rtol / 30))
        tails = np.cumsum(np.sort(np.abs(finer.normalized(1)) ** 2))
        fewest = np.count_nonzero(tails > (finer - u).norm(1) ** 2)
        times = milliseconds(ours), milliseconds(theirs), f"{float(f'{theirs / ours:.2g}'):,g}"
        row(name, f"{len(u):,}", f"{len(u) / fewest:.2f}", f"{peak:.1f}", *times)


def growth(names: list[str]) -> None:
    header("case", "rtol", "modes", "ms", "peak MB", "time × per tenfold modes", "memory × per tenfold modes")
    for name in filter(GROWTH.__contains__, names):
        before = None
        for rtol in GROWTH[name]:
            u, seconds, peak = measure(CASES[name]._replace(rtol=rtol))
            now, factors = np.log10([len(u), seconds, peak]), ["", ""]
            if before is not None:
                factors = [f"{10**power:.1f}" for power in (now - before)[1:] / (now - before)[0]]
            row(name, f"{rtol:g}", f"{len(u):,}", milliseconds(seconds), f"{peak:.1f}", *factors)
            before = now


def import_time() -> float:
    """What importing the library adds to importing the parts of NumPy and SciPy that it uses."""
    code = (
        "import time, numpy.typing, scipy.fft, scipy.linalg, scipy.sparse.linalg\n"
        "start = time.perf_counter(); import adfour_lib; print(time.perf_counter() - start)"
    )
    return min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all: {', '.join(CASES)}")
    names = parser.parse_args().cases or list(CASES)
    if unknown := set(names) - set(CASES):
        parser.error(f"no case is called {', '.join(sorted(unknown))}")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}")
    speed(names)
    growth(names)
    print(f"\nimport adfour_lib adds {milliseconds(import_time())} ms")


if __name__ == "__main__":
    main()
