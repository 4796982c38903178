"""Someone else's paper, which uses every table, caption and macro."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def compiled(folder, inputs, body, size="10pt"):
    """Whether it compiles, and its log."""
    lines = [rf"\documentclass[{size}]{{article}}", r"\usepackage{booktabs}"]
    lines += [rf"\input{{{path}}}" for path in inputs]
    (folder / "paper.tex").write_text(
        "\n".join([*lines, r"\begin{document}", *body, r"\end{document}"])
    )
    options = ["-interaction=nonstopmode", "-halt-on-error", f"-output-directory={folder}"]
    done = subprocess.run(
        ["pdflatex", *options, folder / "paper.tex"], cwd=ROOT, capture_output=True
    )
    return done.returncode == 0, (folder / "paper.log").read_text(errors="replace")


def names(pattern):
    return sorted(path.stem for path in ROOT.glob(pattern))


def in_float(kind, name, content=""):
    caption = rf"\caption{{\riCaption{{{name}}}}}"
    return rf"\begin{{{kind}}}[p]\centering{caption}{content}\end{{{kind}}}\clearpage"


@pytest.mark.parametrize("size", ["10pt", "12pt"])
def test_everything_compiles_and_the_tables_fit_the_page(tmp_path, size):
    macros = re.findall(r"command\{(\\\w+)", (ROOT / "tables/macros.tex").read_text())
    body = [rf"{macro}\par" for macro in macros]
    body += [
        in_float("table", name, rf"\input{{tables/{name}}}") for name in names("tables/table*.tex")
    ]
    body += [r"\sloppy", *(in_float("figure", name) for name in names("figures/*.pdf"))]
    worked, log = compiled(tmp_path, ["tables/macros", "figures/captions"], body, size)
    assert worked and not re.search("Overfull|Float too large|Missing character", log), log[-3000:]


def test_the_captions_own_files_work_together(tmp_path):
    files = [path.relative_to(ROOT) for path in sorted(ROOT.glob("*/captions/*.tex"))]
    assert len(files) == len(names("figures/*.pdf")) + 2
    worked, log = compiled(tmp_path, files, [in_float("figure", path.stem) for path in files])
    assert worked, log[-3000:]


def test_an_unknown_caption_is_an_error(tmp_path):
    worked, log = compiled(tmp_path, ["figures/captions"], [in_float("table", "table1_sensng")])
    assert not worked and "No caption is named `table1_sensng'" in log
