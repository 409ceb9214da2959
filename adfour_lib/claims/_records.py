"""Enforce a verdict's comparisons, and publish it as one line with the evidence folded under it."""

from collections.abc import Mapping
from typing import Any

from .._output import publish
from ._comparisons import Comparison

Applies = bool | Mapping[str, bool]
# The role of a comparison in a verdict, the comparison, and the outcome that is required of it, if any.
Trial = tuple[str, Comparison, bool | None]

MIME = "application/vnd.adfour.claim+json"
HEADINGS = {
    "holds": "Holds",
    "misprint": "Holds, with a misprint",
    "gap": "Holds, with a gap in the argument",
    "corrected": "Needs amending",
    "definition": "Definition",
    "untestable": "Not testable numerically",
    "typo": "Misprint",
    "note": "Note",
    "check": "Checked",
    "out of range": "Out of range",
}
_DETAILS = {"printed": "Printed", "right": "Correct", "step": "The gap", "repair": "What remains true"}
_MARKS = {True: "✓", False: "✗", None: "?"}


class ClaimError(AssertionError):
    """A check did not come out as its verdict says."""


def record(verdict: str, id: str | None, trials: list[Trial], applies: Applies = True, **fields: Any) -> None:
    """Publish a verdict on the statement `id`, with the texts in `fields` and the `trials` as evidence.

    If `fields` holds a ``control``, that is one more trial, which must fail. If a hypothesis in `applies` is
    not met, no trial is enforced and the verdict becomes "out of range".
    """
    if (control := fields.pop("control", None)) is not None:
        trials = [*trials, ("control", control, False)]
    if unmet := _unmet(applies):
        verdict, fields["why"] = "out of range", unmet
        trials = [(role, comparison, None) for role, comparison, _ in trials]
    evidence = [line for trial in trials for line in _evidence(trial, id or fields["text"])]
    given = {key: " ".join(v.split()) if isinstance(v, str) else v for key, v in fields.items() if v}
    claim = {"verdict": verdict, "id": id, **given, "evidence": evidence}
    line, details = f"**{HEADINGS[verdict]}.** {summary(claim)}".rstrip(), body(claim)
    folded = f"\n\n<details><summary>Details</summary>\n\n{details}\n\n</details>" if details else ""
    publish({"text/markdown": line + folded, MIME: claim}, plain=f"{line}\n{details}".rstrip())


def summary(claim: dict[str, Any]) -> str:
    """Write what follows the name of the verdict on its line."""
    if claim["verdict"] == "typo":
        return " ".join(f"*{_DETAILS[key]}:* {claim[key].rstrip('.')}." for key in _DETAILS if key in claim)
    return " ".join(claim[key] for key in ("why", "text") if key in claim)


def body(claim: dict[str, Any], role: str = "") -> str:
    """Write what folds under the line; ``role`` is a Sphinx role that links the names of code."""
    if claim["verdict"] == "typo":
        return ""
    blocks = [f"**{label}.** {claim[key]}" for key, label in _DETAILS.items() if key in claim]
    if "code" in claim:
        blocks.append("Code: " + ", ".join(f"{role}`{name}`" for name in claim["code"]))
    if claim["evidence"]:
        blocks.append("\n".join(f"- {line}" for line in claim["evidence"]))
    if any("*control*" in line for line in claim["evidence"]):
        blocks.append("A *control* applies the test to a deliberately wrong claim, and should fail (✗).")
    return "\n\n".join(blocks)


def _unmet(applies: Applies) -> str:
    """Name the hypotheses that fail, in a sentence."""
    if not isinstance(applies, Mapping):
        return "" if applies else "These parameters do not meet the claim's conditions."
    failed = [words for words, met in applies.items() if not met]
    return f"These parameters do not meet the claim's conditions: {'; '.join(failed)}." if failed else ""


def _evidence(trial: Trial, subject: str) -> list[str]:
    """Return a line for each part of a trial. Raise `ClaimError` if one does not come out as required."""
    role, comparison, required = trial
    if not isinstance(comparison, Comparison):
        if required is None:
            return []
        raise TypeError(f"a check must be a comparison such as claims.at_most(...), not {comparison!r}")
    for passed, line in comparison.parts:
        if required is not None and passed is not required:
            check = f"the check ({role})" if role else "the check"
            raise ClaimError(f"{subject}: {check} must {'pass' if required else 'fail'}; {line}")
    prefix = f"*{role}*, " if role else ""
    return [f"{_MARKS[passed]} {prefix}{line}" for passed, line in comparison.parts]
