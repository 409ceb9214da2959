"""The tooling from end to end, on a made-up chapter."""

import os
import shutil
import subprocess
import sys

import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools import compare, extension, pages, records, run

CODE = """
import os
from adfour_lib import claims, figures
print("first", flush=True)
print("second", flush=True)
fig, ax = figures.subplots(yscale="log")
ax.plot([1, 2], [1, 0.01 * float(os.environ.get("CURVE", 1))], label="error")
figures.show(fig, "trial", "The caption.", 'A "falling" line: steep.')
figures.glue(ratio=2 / 3, count="110,103")
measured = float(os.environ.get("MEASURED", 0.4))
good, bad = claims.at_most(measured, bound), claims.at_most(measured, 0.1)
claims.holds("teo:four1", "It contracts.", good)
claims.corrected("teo:four3", printed="Half the rate.", right="All.", fails=bad, holds=good, weight="rate")
claims.defines("gal", "A solve.", code=claims.close)
claims.typo("3.2", "AFOUR", "ADFOUR")
"""


def draft(path, code):
    cells = [
        new_markdown_cell(
            "# Trial\n\nThe ratio is {glue:text}`ratio` for {glue:text}`count` in $\\tnorm{v}$."
        ),
        new_code_cell("bound = 0.5", metadata={"tags": ["parameters"]}),
        new_code_cell(code),
    ]
    run.write(run.normalise(new_notebook(cells=cells)), path)
    return path


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    path = draft(tmp_path_factory.mktemp("refreshed") / "01_trial.ipynb", CODE)
    assert run.main(["--refresh", str(path)]) == 0
    return path


@pytest.fixture
def chapter(refreshed, tmp_path):
    (tmp_path / "notebooks").mkdir()
    return shutil.copy2(refreshed, tmp_path / "notebooks" / refreshed.name)


def test_a_second_refresh_leaves_no_diff(chapter, refreshed):
    assert run.main(["--refresh", str(chapter)]) == 0
    assert chapter.read_bytes() == refreshed.read_bytes()


def test_a_failing_notebook_leaves_its_copy_whole(chapter, refreshed, monkeypatch, capsys):
    monkeypatch.setenv("MEASURED", "0.6")
    assert run.main(["--refresh", str(chapter)]) == 1
    assert "teo:four1: the check must pass; measured 0.6 > bound 0.5" in capsys.readouterr().err
    assert chapter.read_bytes() == refreshed.read_bytes()
    assert list(chapter.parent.iterdir()) == [chapter]


def test_an_unknown_statement_fails(tmp_path):
    path = draft(
        tmp_path / "01_trial.ipynb", "from adfour_lib import claims; claims.untestable('no:such', 'No.')"
    )
    with pytest.raises(ValueError, match="no:such"):
        run.execute(path)


def test_a_changed_curve_fails_by_name(chapter, monkeypatch, capsys):
    monkeypatch.setenv("CURVE", "1.001")
    assert compare.main([str(chapter)]) == 1
    assert "01_trial.ipynb: figure trial: the y values of line 'error'" in capsys.readouterr().out


@pytest.mark.parametrize(("measured", "status"), [("0.4", 0), ("0.41", 1)])
def test_nbval_compares_the_records(chapter, measured, status):
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", chapter.name]
    result = subprocess.run(command, cwd=chapter.parent, env=os.environ | {"MEASURED": measured})
    assert result.returncode == status


def test_a_statement_needs_a_verdict_and_takes_the_gravest(refreshed):
    known = records.statements()
    claims = records.claims(records.read(refreshed))
    claims += [{"id": "res", "verdict": "typo"}, {"id": "coarse", "verdict": "out of range"}]
    claims += [{"id": "teo:four3", "verdict": "holds"}, {"id": "enrich", "verdict": "gap"}]
    assert set(known) - set(records.unrecorded(claims, known)) == {"teo:four1", "teo:four3", "gal", "enrich"}
    verdicts = [pages.verdict(id, claims) for id in ("teo:four3", "enrich", "gal", "res")]
    assert verdicts == ["corrected", "holds", "definition", "missing"]


def test_the_book_renders_the_fresh_run(chapter, refreshed, tmp_path, monkeypatch):
    monkeypatch.setenv("MEASURED", "0.45")
    assert run.main([str(chapter), "--into", str(tmp_path / "fresh")]) == 0
    shutil.copy(records.ROOT / "_config.yml", tmp_path)
    shutil.copytree(records.ROOT / "book" / "_static", tmp_path / "book" / "_static")
    shutil.copy(records.ROOT / "book" / "statements.toml", tmp_path / "book")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: index\nchapters:\n- glob: notebooks/*\n")
    parts = ["tally", "figure trial", "ledger", "corrections rate", "slips"]
    markers = "".join(f"<!-- generated: {part} -->\n\n" for part in parts)
    api = "```{eval-rst}\n.. automodule:: adfour_lib.claims\n```\n"
    (tmp_path / "index.md").write_text(f"# Root\n\n{markers}{api}")
    build = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", tmp_path, "-qW"]
    subprocess.run(
        build, check=True, cwd=records.ROOT, env=os.environ | {"ADFOUR_EXECUTED": str(tmp_path / "fresh")}
    )
    index, page = (
        BeautifulSoup((tmp_path / "_build" / "html" / name).read_bytes(), "html.parser")
        for name in ("index.html", "notebooks/01_trial.html")
    )

    assert chapter.read_bytes() == refreshed.read_bytes()
    assert "The ratio is 0.667 for 110,103 in" in page.text
    assert "The caption." in page.figcaption.text
    assert page.figure.img["alt"] == index.select_one("img.plot")["alt"] == 'A "falling" line: steep.'
    assert "measured 0.45 ≤ bound 0.5" in page.select_one(".claim").text
    assert "1 hold once corrected" in index.select_one(".tally").text
    rows = index.select("table.ledger tbody tr")
    assert len(rows) == len(records.statements())
    row = next(row for row in rows if "teo:four1" in row.text)
    assert "Holds as printed" in row.text
    assert "measured 0.45 ≤ bound 0.5" in row.text
    assert "claims.holds" in page.find(id=row.a["href"].partition("#")[2]).find_parent(class_="cell").text
    assert index.select_one("table.ledger a[href='#adfour_lib.claims.close']")
    assert "Printed. Half the rate." in index.select_one(".claim").text
    assert "AFOUR" in index.select_one("table.slips").text


def test_docstrings_get_indices_and_keep_their_code():
    lines = [":param c_L: α_* |k| e^{-n} max_modes ``a | x_1``", "", ">>> x_1 | y"]
    extension._typeset(None, "function", "f", None, None, lines)
    assert lines == [
        r":param c_L: α\ :sub:`*`\  \|k\| e\ :sup:`-n`\  max_modes ``a | x_1``",
        "",
        ">>> x_1 | y",
    ]
