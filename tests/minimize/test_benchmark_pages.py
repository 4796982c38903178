"""The pages on benchmarks and fitting, against the saved rows and the library."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def pages(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from benchmarks.minimize import pages

    return pages


def test_the_tables_are_the_saved_rows(pages):
    """If this fails, run `python -m benchmarks.minimize --saved`."""
    text = "".join(page.read_text(encoding="utf-8") for page in pages.PAGES)
    assert set(re.findall(r"<!-- ([\w ]+) -->", text)) == {*pages.BLOCKS, "end"}
    assert pages.filled(text) == text


def test_the_fitting_example_prints_what_it_says(capsys):
    page = (ROOT / "docs/fitting.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec(example, {})
    assert example.endswith(f"# {capsys.readouterr().out}")
