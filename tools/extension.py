"""The Sphinx extension that turns the notebooks' records into boxes, figures and generated pages.

It renders the notebooks in the folder that the variable ``ADFOUR_EXECUTED`` names, or else the committed
ones. A line ``<!-- generated: NAME -->`` of a prose page is replaced by that part; see `Book.generate`.
"""

import base64
import os
import re
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

from adfour_lib.claims import _MIME
from adfour_lib.figures import _GLUE
from tools import pages, records, run

PLAIN_MATHS = re.compile(
    r"""(?P<code> ``.+?`` | `.+?` | ^:[^:\n]+: )   # code and the names of fields stay as they are
      | (?P<index> [_^]\{[^{}\n]+\} | (?:(?<=\b\w)|(?<=[)‖*]))_(?:\w\b|[*∞]) | \^(?:\w\b|\*) )
      | \|""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


class Book:
    """The executed notebooks of one build, and their records."""

    def __init__(self, app: Sphinx) -> None:
        self.root, self.images = Path(app.srcdir), Path(app.doctreedir) / "figures"
        executed = Path(os.environ.get("ADFOUR_EXECUTED", self.root / "notebooks"))
        paths = sorted((self.root / "notebooks").glob("*.ipynb"))
        self.notebooks = {path.stem: records.read(executed / path.name) for path in paths}
        self.statements = records.statements(self.root)
        self.claims = [claim for name, nb in self.notebooks.items() for claim in records.claims(nb, name)]
        self.figures = {
            figure["name"]: figure for nb in self.notebooks.values() for figure in records.figures(nb)
        }

    def rewrite(self, app: Sphinx, docname: str, source: list[str]) -> None:
        """Replace the source of a page before Sphinx parses it."""
        if docname.startswith("notebooks/"):
            source[0] = self.chapter(docname.removeprefix("notebooks/"))
        else:
            marker = re.compile(r"^<!-- generated: (.+) -->$", re.MULTILINE)
            source[0] = marker.sub(lambda match: self.generate(*match[1].split()), source[0])

    def generate(self, part: str, *arguments: str) -> str:
        """Write ``tally``, ``ledger``, ``slips``, ``corrections WEIGHT`` or ``figure NAME``."""
        if part == "figure":
            return self.figure(self.figures[arguments[0]], numbered=False)
        if part == "corrections":
            return pages.corrections(self.claims, self.statements, arguments[0])
        write = {"tally": pages.tally, "ledger": pages.ledger, "slips": pages.slips}[part]
        return write(self.claims, self.statements)

    def chapter(self, name: str) -> str:
        """Put a link target before each cell that has claims, and its figures and boxes after it."""
        notebook, cells = nbformat.from_dict(self.notebooks[name]), []
        figures = records.figures(notebook)
        for index, cell in enumerate(notebook.cells):
            claims = [claim for claim in self.claims if (claim["chapter"], claim["cell"]) == (name, index)]
            before = [f"({claim['target']})=" for claim in claims]
            after = [self.figure(figure) for figure in figures if figure["cell"] == index]
            after += [pages.box(claim, self.statements) for claim in claims]
            cell.source = cell.source.replace(run.MACRO, "")
            if cell.cell_type == "code":
                cell.outputs = [_quoted(output) for output in cell.outputs if not _is_record(output)]
            cells += [*_markdown(before), cell, *_markdown(after)]
        notebook.cells = cells
        return nbformat.writes(notebook)

    def figure(self, figure: records.Record, numbered: bool = True) -> str:
        """Save a figure's picture, and write the directive that shows it."""
        path = self.images / f"{figure['name']}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(base64.b64decode(figure["png"]))
        address = "/" + Path(os.path.relpath(path, self.root)).as_posix()
        alt = figure["alt"].replace("\\", "\\\\").replace('"', '\\"')
        options = f'{address}\n:alt: "{alt}"\n:width: 672px\n:class: plot dark-light'
        if numbered:
            return f"````{{figure}} {options}\n:name: fig-{figure['name']}\n\n{figure['caption']}\n````"
        return f"````{{image}} {options}\n````"


def _is_record(output: Any) -> bool:
    return _MIME in output.get("data", {}) or bool({"figure", "caption"} & set(output.get("metadata", {})))


def _quoted(output: Any) -> Any:
    """Quote a glued text, which MyST-NB reads as a Python literal: 110,103 would become a tuple."""
    if (key := _GLUE + "text/plain") in output.get("data", {}):
        output.data[key] = repr(output.data[key])
    return output


def _markdown(blocks: list[str]) -> list[Any]:
    return [nbformat.v4.new_markdown_cell("\n\n".join(blocks))] if blocks else []


def _typeset(app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    """Let docstrings write |k|, a_{ℓk} and e^{-n} in their prose, as they read best in a terminal."""

    def replace(match: re.Match[str]) -> str:
        if match["index"]:
            role = "sub" if match["index"][0] == "_" else "sup"
            return rf"\ :{role}:`{match['index'][1:].strip('{}')}`\ "
        return match["code"] or r"\|"

    paragraphs = "\n".join(lines).split("\n\n")
    for i, paragraph in enumerate(paragraphs):
        if not paragraph.lstrip().startswith(">>>") and not (i and paragraphs[i - 1].endswith("::")):
            paragraphs[i] = PLAIN_MATHS.sub(replace, paragraph)
    lines[:] = "\n\n".join(paragraphs).split("\n")


def _keep_colon(app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    """Stop Napoleon from taking what precedes a colon in a property's summary for its type."""
    if what == "property" and lines:
        lines[0] = ": " + lines[0]


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Leave out the scripts for live code, which Jupyter Book adds twice although we do not use them."""
    context["script_files"][:] = [
        script for script in context["script_files"] if "thebe" not in f"{script.filename}{script.attributes}"
    ]


def setup(app: Sphinx) -> None:
    """Register the extension."""
    app.connect("source-read", Book(app).rewrite)
    app.connect("autodoc-process-docstring", _keep_colon, priority=400)
    app.connect("autodoc-process-docstring", _typeset)
    app.connect("html-page-context", _drop_thebe, priority=900)
    # Any page may quote any notebook, so none is ever up to date.
    app.connect("env-get-outdated", lambda app, env, *changes: list(env.found_docs))
