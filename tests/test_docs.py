import doctest
import io
import re
import subprocess
from pathlib import Path

import pandas as pd
import pytest
import yaml

import runinspect

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES += [
    ROOT / "CHANGELOG.md",
    ROOT / "figures/README.md",
    ROOT / "config/README.md",
    ROOT / "CONTRIBUTING.md",
]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), link


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/replay.md", "docs/own-solvers.md"])
def test_the_examples_print_what_their_comments_say(page, capsys):
    names = {}
    for example in examples(ROOT / page):
        exec(example, names)
        promised = example.rpartition("# ")[2].strip()
        assert capsys.readouterr().out.strip().endswith(promised)


def test_the_solvers_tables_are_the_saved_rows(monkeypatch):
    """If this fails, run `python -m benchmarks.solvers --parts`."""
    monkeypatch.syspath_prepend(ROOT)
    from benchmarks.minimize.pages import filled
    from benchmarks.solvers import page

    text = page.PAGE.read_text(encoding="utf-8")
    assert filled(text, page.BLOCKS) == text and text.count("<!-- end -->") == len(page.BLOCKS)


def test_the_examples_of_proofs_run():
    names = {}
    for example in examples(ROOT / "docs/certify.md"):
        exec(example, names)
    assert names["bound"].gap <= 1e-6


@pytest.mark.parametrize("sampler", [runinspect.Rings, runinspect.Net])
def test_the_samplers_examples_hold(sampler):
    """pytest's own search passes over a class that bears its public module's name."""
    names = {sampler.__name__: sampler}
    example = doctest.DocTestParser().get_doctest(sampler.__doc__, names, "", None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def committed(name):
    """Not the working copy: on another processor, `make` rewrites that with other roundings."""
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    return subprocess.check_output(["git", "show", f"HEAD:{name}"], cwd=ROOT, encoding="utf-8")


def test_the_readmes_headlines_are_the_committed_results():
    readme = " ".join(PAGES[0].read_text().split())
    findings = pd.read_csv(io.StringIO(committed("tables/findings.csv")))
    expected = [f"- {sentence}" for sentence in findings.query("leading")["conclusion"]]
    captions = pd.read_csv(io.StringIO(committed("figures/captions.csv")), index_col="name")
    caption = captions.at["figure04_gd_inspection", "caption"]
    expected.append(caption[caption.index("This is trial") :])
    assert [sentence for sentence in expected if sentence not in readme] == []


def test_the_citations_name_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == runinspect.__version__
    assert f"version {runinspect.__version__}" in (ROOT / "CITATION.bib").read_text()
