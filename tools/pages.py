"""Write the generated parts of the book as MyST Markdown: claim boxes, the ledger, the corrections."""

from collections import Counter
from itertools import groupby

from adfour_lib.claims import _HEADINGS, _body
from tools.records import Record

Statements = dict[str, Record]

# A statement takes the first of these verdicts that one of its records has.
VERDICTS = {
    "corrected": _HEADINGS["corrected"],
    "holds": _HEADINGS["holds"],
    "definition": _HEADINGS["definition"],
    "untestable": _HEADINGS["untestable"],
    "missing": "No record",
}
SECTIONS = {
    "1": "Introduction",
    "2": "Fourier-Galerkin approximation",
    "3": "Adaptive algorithms",
    "4": "Nonlinear approximation",
    "5": "Sparsity of the residual",
    "6": "Coarsening",
    "7": "Optimality, algebraic case",
    "8": "Optimality, exponential case",
}


def verdict(id: str, claims: list[Record]) -> str:
    """Return a statement's verdict. One with a gap in its argument holds as printed."""
    found = {
        "holds" if claim["verdict"] == "gap" else claim["verdict"] for claim in claims if claim["id"] == id
    }
    return next((name for name in VERDICTS if name in found), "missing")


def box(claim: Record, statements: Statements) -> str:
    """Write the box that shows a claim in its chapter."""
    heading = _badge(claim["verdict"], _HEADINGS[claim["verdict"]])
    if claim["id"]:
        heading += " " + _place(claim["id"], statements)
    return _div(f"claim {_css(claim['verdict'])}", heading, _body(claim, "{py:obj}"))


def tally(claims: list[Record], statements: Statements) -> str:
    """Count the statements by verdict."""
    counts = Counter(verdict(id, claims) for id in statements)
    corrected = [claim for claim in claims if claim["verdict"] == "corrected"]
    slight = counts["corrected"] - len(
        {claim["id"] for claim in corrected if claim["weight"] not in ("misprint", "consequence")}
    )
    gaps = sum(verdict(id, claims) == "holds" and _has_gap(id, claims) for id in statements)
    words = {
        "holds": "hold as printed" + (f", {gaps} of them with a gap in the argument" if gaps else ""),
        "corrected": "hold once corrected"
        + (f", {slight} of them for a misprint or an inherited error" if slight else ""),
        "definition": "definitions, linked to their code",
        "untestable": "not testable numerically",
        "missing": "without a record",
    }
    tiles = [f"- **{counts[name]}** {text}" for name, text in words.items() if counts[name]]
    return _div("tally", "\n".join([f"- **{len(statements)}** statements in the paper", *tiles]))


def ledger(claims: list[Record], statements: Statements) -> str:
    """Write one row for each statement, with all its records."""
    parts = []
    for section, ids in groupby(statements, lambda id: statements[id]["section"][0]):
        rows = []
        for id in ids:
            statement, name = statements[id], verdict(id, claims)
            about = f"Section {statement['section']}, {statement['kind']}"
            about += f", `{statement['label']}`" if "label" in statement else ""
            head = f"({_row(id)})=\n**{_title(statement)}**\n\n{about}\n\n{_badge(name, VERDICTS[name])}"
            head += "\n\n" + _badge("gap", "With a gap in the argument") if _has_gap(id, claims) else ""
            own = [claim for claim in claims if claim["id"] == id and claim["verdict"] != "typo"]
            rows.append([head, "\n\n".join(_div("record", _body(c, "{py:obj}"), _link(c)) for c in own)])
        parts += [
            f"## Section {section}: {SECTIONS[section]}",
            _table("ledger", ["Statement", "Checks"], rows),
        ]
    return "\n\n".join(parts)


def corrections(claims: list[Record], statements: Statements, kind: str) -> str:
    """Write out the corrections of one weight, or the gaps, under a heading for each statement."""
    parts = []
    for id, group in groupby(_select(claims, statements, [kind]), lambda claim: claim["id"]):
        parts.append(f"### {_title(statements[id])} (Section {statements[id]['section']})")
        parts += [_div(f"claim {_css(c['verdict'])}", _body(c), _link(c)) for c in group]
    return "\n\n".join(parts) or "None."


def slips(claims: list[Record], statements: Statements) -> str:
    """Write the table of misprints and typos."""
    rows = [
        [_place(c["id"], statements) + (f"\n\n{_link(c)}" if c["evidence"] else ""), c["printed"], c["right"]]
        for c in _select(claims, statements, ["misprint", "typo"])
    ]
    return _table("slips", ["Where", "Printed", "Right"], rows) if rows else "None."


def _has_gap(id: str, claims: list[Record]) -> bool:
    return any((claim["id"], claim["verdict"]) == (id, "gap") for claim in claims)


def _select(claims: list[Record], statements: Statements, kinds: list[str]) -> list[Record]:
    """Pick the claims with one of these weights or verdicts, in the paper's order."""
    order = {id: (statement["section"], i) for i, (id, statement) in enumerate(statements.items())}
    chosen = [c for c in claims if (c["weight"] if c["verdict"] == "corrected" else c["verdict"]) in kinds]
    return sorted(chosen, key=lambda claim: order.get(claim["id"], (claim["id"], len(order))))


def _title(statement: Record) -> str:
    title = statement["title"]
    return title if title[1] == " " and title[0] != "a" else title[0].upper() + title[1:]


def _place(id: str, statements: Statements) -> str:
    if id not in statements:
        return f"Section {id}"
    return f"{{ref}}`Section {statements[id]['section']}, {statements[id]['title']} <{_row(id)}>`"


def _row(id: str) -> str:
    return f"ledger-{id.lower()}"


def _link(claim: Record) -> str:
    noun = "The experiment" if claim["evidence"] else "The cell"
    return f"{{ref}}`{noun} in Chapter {int(claim['chapter'][:2])} <{claim['target']}>`"


def _css(verdict: str) -> str:
    return "verdict-" + verdict.replace(" ", "-")


def _badge(verdict: str, text: str) -> str:
    return f'<span class="verdict {_css(verdict)}">{text}</span>'


def _div(classes: str, *blocks: str) -> str:
    return "\n\n".join([f":::{{div}} {classes}", *blocks, ":::"])


def _table(name: str, headings: list[str], rows: list[list[str]]) -> str:
    lines = ["````{list-table}", f":class: {name}", ":header-rows: 1", ""]
    for row in [headings, *rows]:
        lines += [("  - " if i else "* - ") + cell.replace("\n", "\n    ") for i, cell in enumerate(row)]
    return "\n".join([*lines, "````"])
