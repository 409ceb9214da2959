"""Check a claim in a notebook cell, and record the verdict.

A *comparison* (`at_most`, `close`, ...) sets what was measured beside what a claim predicts. A *verdict*
(`holds`, `corrected`, ...) raises `ClaimError` unless its comparisons come out as it says, and otherwise
leaves a record in the cell's output. The ledger and the corrections page are made from those records.

Examples
--------
>>> from adfour_lib import claims
>>> ratios = [0.31, 0.42, 0.40]
>>> claims.holds("teo:four1", "The error contracts.", claims.at_most(ratios, 0.5))
> **Holds as printed** (`teo:four1`)
>
> The error contracts.
>
> - ✓ measured 0.42 ≤ bound 0.5 (worst of 3)
"""

import sys
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adfour_lib._output import number, publish

__all__ = [
    "ClaimError",
    "Comparison",
    "above",
    "at_least",
    "at_most",
    "below",
    "check",
    "close",
    "corrected",
    "defines",
    "equal",
    "gap",
    "holds",
    "typo",
    "untestable",
]

_MIME = "application/vnd.adfour.claim+json"
_HEADINGS = {
    "holds": "Holds as printed",
    "corrected": "Holds once corrected",
    "gap": "Holds, with a gap in the argument",
    "definition": "Definition",
    "untestable": "Not testable numerically",
    "typo": "Typo",
    "check": "Checked",
    "out of range": "Out of range for these parameters",
}
_FIELDS = {"text": "", "printed": "Printed", "right": "Right", "step": "The gap", "repair": "What survives"}
_WEIGHTS = ("algorithm", "rate", "statement", "misprint", "consequence")
_NOISE = 1e-10  # Smaller values may be rounding noise, so their digits are not shown.
_TIGHT = 1e-6  # A tolerance this small is taken to allow for rounding only.


class ClaimError(AssertionError):
    """A check did not come out as its verdict says."""


@dataclass(frozen=True)
class Comparison:
    """Measured values beside a bound. ``a & b`` joins two comparisons; ``bool`` tells if all parts pass.

    Attributes
    ----------
    parts
        For each part, whether it passed (None for empty or NaN input) and a line on its worst case.
    """

    parts: tuple[tuple[bool | None, str], ...]

    def __and__(self, other: "Comparison") -> "Comparison":
        return Comparison(self.parts + other.parts)

    def __bool__(self) -> bool:
        return all(passed for passed, _ in self.parts)


def at_most(measured: ArrayLike, bound: ArrayLike, name: str = "", *, rtol: float = 1e-12) -> Comparison:
    """Compare ``measured <= bound``, entry by entry.

    Parameters
    ----------
    measured, bound
        Real numbers, or arrays of one shape. Empty or NaN input, or an infinite bound, fails any verdict.
    name
        A few words on what was measured, shown before the numbers.
    rtol
        The allowance for rounding, relative to the bound.
    """
    return _order(measured, bound, name, 1, rtol, "≤>")


def at_least(measured: ArrayLike, bound: ArrayLike, name: str = "", *, rtol: float = 1e-12) -> Comparison:
    """Compare ``measured >= bound``, with the arguments of `at_most`."""
    return _order(measured, bound, name, -1, rtol, "≥<")


def below(measured: ArrayLike, bound: ArrayLike, name: str = "", *, rtol: float = 1e-12) -> Comparison:
    """Compare ``measured < bound``, by more than rounding, with the arguments of `at_most`."""
    return _order(measured, bound, name, 1, rtol, "<≥")


def above(measured: ArrayLike, bound: ArrayLike, name: str = "", *, rtol: float = 1e-12) -> Comparison:
    """Compare ``measured > bound``, by more than rounding, with the arguments of `at_most`."""
    return _order(measured, bound, name, -1, rtol, ">≤")


def close(
    measured: ArrayLike, expected: ArrayLike, name: str = "", *, rtol: float | None = None, atol: float = 0.0
) -> Comparison:
    """Compare ``|measured - expected| <= atol + rtol |expected|``, entry by entry.

    Parameters
    ----------
    measured, expected
        Real or complex numbers, or arrays of one shape.
    name
        A few words on what was measured.
    rtol, atol
        The tolerances; ``rtol`` is 1e-9 if neither is given. A deviation within tolerances of 1e-6 or
        less counts as rounding, and is not shown.
    """
    rtol = (0.0 if atol else 1e-9) if rtol is None else rtol
    values, targets = _pair(measured, expected)
    if _unusable(values, targets):
        return _part(None, name, "the input is empty or not finite")
    deviation, allowed = np.abs(values - targets), atol + rtol * np.abs(targets)
    passed = bool(np.all(deviation <= allowed))
    tolerances = [f"{number(100 * rtol)}%" if rtol >= 1e-3 else f"{number(rtol)} relative"] if rtol else []
    within = " + ".join(tolerances + ([number(atol)] if atol else [])) or "0"
    if passed and max(rtol, atol) <= _TIGHT:
        if values.size > 1:
            return _part(True, name, f"all {values.size} values as expected, within {within}")
        target = number(targets.item() if abs(targets.item()) > atol else 0, 4)
        return _part(True, name, f"measured {target} = expected {target}, within {within}")
    worst = _worst(deviation, allowed)
    value, target = _beside(values[worst].item(), targets[worst].item())
    relation, reach = ("≈", "within") if passed else ("≠", "beyond")
    return _part(
        passed, name, f"measured {value} {relation} expected {target}, {reach} {within}", values.size
    )


def equal(measured: Any, expected: Any, name: str = "") -> Comparison:
    """Compare integers, truth values, arrays of them, or Python sets, exactly. For floats use `close`."""
    if isinstance(measured, set | frozenset) and isinstance(expected, set | frozenset):
        if not measured and not expected:
            return _part(None, name, "both sets are empty")
        differing = len(measured ^ expected)
        outcome = f"differ in {differing}" if differing else "are equal"
        return _part(not differing, name, f"sets of {len(measured)} and {len(expected)} elements {outcome}")
    if np.ndim(measured) and np.ndim(expected) and np.shape(measured) != np.shape(expected):
        return _part(False, name, f"measured shape {np.shape(measured)} ≠ expected {np.shape(expected)}")
    values, targets = _pair(measured, expected)
    if _unusable(values, targets):
        return _part(None, name, "the input is empty or not finite")
    wrong = values != targets
    if values.size > 1 and not wrong.any():
        return _part(True, name, f"all {values.size} values exactly as expected")
    first = np.argmax(wrong)
    value, target = _beside(values[first].item(), targets[first].item())
    count = f" ({wrong.sum()} of {values.size} differ)" if values.size > 1 else ""
    return _part(
        not wrong.any(), name, f"measured {value} {'≠' if wrong.any() else '='} expected {target}{count}"
    )


def holds(
    id: str, text: str, comparison: Comparison, *, control: Comparison | None = None, applies: bool = True
) -> None:
    """Record that a statement of the paper holds as printed.

    Parameters
    ----------
    id
        The statement's name in ``book/statements.toml``.
    text
        The claim in one or two sentences of Markdown, with maths between dollar signs.
    comparison
        Must pass.
    control
        The same check on something wrong. Each of its parts must fail, which shows that the check can.
    applies
        False where the notebook's parameters leave the claim's range. Nothing is checked then, and the
        record says so.

    Raises
    ------
    ClaimError
        If a comparison does not come out as required.
    """
    _record("holds", id, [("", comparison, True), *_control(control)], applies, text=text)


def corrected(
    id: str,
    *,
    printed: str,
    right: str,
    fails: Comparison,
    holds: Comparison,
    weight: Literal["algorithm", "rate", "statement", "misprint", "consequence"] = "statement",
    exposed: bool = True,
    applies: bool = True,
) -> None:
    """Record that a statement fails as printed, and holds once corrected.

    Parameters
    ----------
    id, applies
        As for `holds`.
    printed, right
        The two forms, in Markdown.
    fails, holds
        The check of the printed form, each part of which must fail, and that of the right form.
    weight
        What the correction changes, which decides its place on the corrections page. A "consequence" of
        an error recorded elsewhere appears in the ledger only.
    exposed
        False where the notebook's parameters do not tell the two forms apart. The right form is still
        checked, and the record is marked out of range.
    """
    if weight not in _WEIGHTS:
        raise ValueError(f"weight must be one of {_WEIGHTS}, not {weight!r}")
    trials = [("as printed", fails, False)] if exposed else []
    trials.append(("corrected", holds, True))
    verdict = "corrected" if exposed else "out of range"
    _record(verdict, id, trials, applies, printed=printed, right=right, weight=weight)


def gap(
    id: str,
    *,
    step: str,
    repair: str,
    holds: Comparison,
    fails: Comparison | None = None,
    applies: bool = True,
) -> None:
    """Record a gap in an argument whose conclusion we found to hold.

    Parameters
    ----------
    id, applies
        As for `holds`.
    step, repair
        What the argument leaves open, and what survives or mends it.
    holds, fails
        The check of the conclusion and, if an experiment can show the gap, the failing check of the step.
    """
    trials = [] if fails is None else [("the step", fails, False)]
    _record("gap", id, [*trials, ("the conclusion", holds, True)], applies, step=step, repair=repair)


def defines(id: str, text: str, *, code: Any) -> None:
    """Record a definition. ``code`` is the public function, class or method for it, or a list of them."""
    objects = code if isinstance(code, list | tuple) else [code]
    _record("definition", id, [], True, text=text, code=[_public_name(item) for item in objects])


def untestable(id: str, reason: str) -> None:
    """Record that no experiment can test a statement, and why."""
    _record("untestable", id, [], True, text=reason)


def typo(id: str, printed: str, right: str) -> None:
    """Record a slip that no experiment can expose. ``id`` may also be a section number, such as "4.3"."""
    _record("typo", id, [], True, printed=printed, right=right)


def check(
    text: str, comparison: Comparison, *, control: Comparison | None = None, applies: bool = True
) -> None:
    """Check a claim of our own, which is no statement of the paper, with the arguments of `holds`."""
    _record("check", None, [("", comparison, True), *_control(control)], applies, text=text)


def _pair(measured: ArrayLike, bound: ArrayLike) -> tuple[NDArray, NDArray]:
    """Flatten two arrays of one shape, either of which may be a scalar."""
    left, right = (x.astype(float) if x.dtype == object else x for x in map(np.asarray, (measured, bound)))
    if left.ndim and right.ndim and left.shape != right.shape:
        raise ValueError(f"measured has shape {left.shape}, but is compared with shape {right.shape}")
    left, right = np.broadcast_arrays(left, right)
    return left.ravel(), right.ravel()


def _unusable(values: NDArray, bounds: NDArray) -> bool:
    return bool(values.size == 0 or np.isnan(values).any() or not np.isfinite(bounds).all())


def _worst(excess: NDArray, scale: NDArray) -> np.intp:
    """Find the largest ``excess / scale``; of those that tie up to rounding, the first."""
    with np.errstate(all="ignore"):
        score = np.where(
            scale > 0, excess / scale, np.where(excess > 0, np.inf, np.where(excess, -np.inf, 0))
        )
    return np.argmax(np.isclose(score, score.max(), rtol=1e-6, atol=1e-6))


def _beside(value: Any, bound: Any) -> tuple[str, str]:
    """Write two numbers with the digits that tell them apart, if a few more do."""
    noise = not isinstance(value, int) and abs(value) < _NOISE and (abs(bound) >= _NOISE or bound == 0)
    digits = next((n for n in range(4, 8) if number(value, n) != number(bound, n)), 4)
    bound = 0 if abs(bound) < _NOISE <= abs(value) else bound
    return f"0 (to {number(_NOISE)})" if noise else number(value, digits), number(bound, digits)


def _order(
    measured: ArrayLike, bound: ArrayLike, name: str, sign: int, rtol: float, relations: str
) -> Comparison:
    """Compare ``sign * measured`` with ``sign * bound``; ``relations`` are the signs for pass and fail."""
    values, bounds = _pair(measured, bound)
    if np.iscomplexobj(values) or np.iscomplexobj(bounds):
        raise TypeError("measured and bound must be real; compare their absolute values")
    if _unusable(values, bounds):
        return _part(None, name, "the input is empty or not finite")
    excess, scale = sign * (values.astype(float) - bounds), np.abs(bounds)
    good = excess < -rtol * scale if relations[0] in "<>" else excess <= rtol * scale
    passed = bool(good.all())
    suspects = np.flatnonzero(good == passed)
    worst = suspects[
        _worst(excess[suspects], scale[suspects]) if np.ndim(bound) else excess[suspects].argmax()
    ]
    value, limit, relation = values[worst].item(), bounds[worst].item(), relations[not passed]
    if passed and sign == 1 and np.ndim(bound) == 0 and 0 < limit <= _TIGHT:
        line = f"measured {relation} tolerance {number(limit)}"
    elif 0 < limit < _NOISE and abs(value) < _NOISE:
        line = f"measured/bound = {number(round(value / limit, 3))} {relation} 1"
    else:
        line = "measured {1} {0} bound {2}".format(relation, *_beside(value, limit))
    return _part(passed, name, line, values.size)


def _part(passed: bool | None, name: str, line: str, cases: int = 1) -> Comparison:
    line += f" (worst of {cases})" if cases > 1 else ""
    return Comparison(((passed, f"{name}: {line}" if name else line),))


def _control(control: Comparison | None) -> list[tuple[str, Comparison, bool]]:
    return [] if control is None else [("control", control, False)]


def _public_name(code: Any) -> str:
    """Find the name under which the API reference lists an object."""
    code = getattr(code, "fget", None) or getattr(code, "func", code)
    name, path = getattr(code, "__qualname__", ""), getattr(code, "__module__", "").split(".")
    for depth in range(1, len(path) + 1):
        module = ".".join(path[:depth])
        if path[0] == "adfour_lib" and name.split(".")[0] in getattr(sys.modules[module], "__all__", ()):
            return f"{module}.{name}"
    raise ValueError(f"code must be a public function, class or method of adfour_lib, not {code!r}")


def _record(
    verdict: str, id: str | None, trials: list[tuple[str, Comparison, bool]], applies: bool, **fields: Any
) -> None:
    """Check that each (role, comparison, required outcome) comes out so, and publish the record."""
    evidence = []
    for role, comparison, required in trials if applies else []:
        if not isinstance(comparison, Comparison):
            raise TypeError(f"a check must be a comparison such as claims.at_most(...), not {comparison!r}")
        for passed, line in comparison.parts:
            if passed is not required:
                subject, outcome = id or fields["text"], "pass" if required else "fail"
                raise ClaimError(f"{subject}: the check{f' ({role})' if role else ''} must {outcome}; {line}")
            evidence.append(f"{'✓' if passed else '✗'} {f'*{role}*, ' if role else ''}{line}")
    fields = {key: " ".join(text.split()) if key in _FIELDS else text for key, text in fields.items()}
    record = {"verdict": verdict if applies else "out of range", "id": id, **fields, "evidence": evidence}
    heading = f"**{_HEADINGS[record['verdict']]}**" + (f" (`{id}`)" if id else "")
    box = "\n".join(f"> {line}".rstrip() for line in f"{heading}\n\n{_body(record)}".splitlines())
    publish({"text/markdown": box, _MIME: record})


def _body(record: dict[str, Any], role: str = "") -> str:
    """Write a record as Markdown; ``role`` is a Sphinx role that links the names of code."""
    blocks = [
        f"**{label}.** {record[key]}" if label else record[key]
        for key, label in _FIELDS.items()
        if key in record
    ]
    if "code" in record:
        blocks.append("Code: " + ", ".join(f"{role}`{name}`" for name in record["code"]))
    if record["evidence"]:
        blocks.append("\n".join(f"- {line}" for line in record["evidence"]))
    return "\n\n".join(blocks)
