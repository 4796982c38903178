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


def test_the_fitting_examples_print_what_the_page_says(capsys):
    page, names = (ROOT / "docs/fitting.md").read_text(encoding="utf-8"), {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
        printed = capsys.readouterr().out
        assert "fit_report" in example or example.endswith(f"# {printed}")
    reported = re.findall(r"(\w+): +(\S+) \+/- (\S+)", page)
    assert [name for name, *_ in reported] == list(names["result"].params)
    for name, value, error in reported:
        found = names["result"].params[name]
        assert [found.value, found.stderr] == pytest.approx([float(value), float(error)], rel=1e-3)
