"""What a run prints: its progress in a few lines, and the verdict at the end."""

import csv
import json
import logging
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.common import LogEvent

_ROUTINE = (LogEvent.JOB_INFO, LogEvent.JOB_STARTED, LogEvent.JOB_FINISHED)
_NEXT = {
    "docs/article.pdf": "the findings, as a short article",
    "docs/replication.md": "each claim, what fails, and why",
    "notebooks/results.ipynb": "a guided tour, from any claim down to its trials",
    "figures/README.md": "every figure, with its caption",
}


def _is_news(record: logging.LogRecord) -> bool:
    event = getattr(record, "event", None)
    if event == LogEvent.PROGRESS:  # at each tenth of the jobs
        done, total = vars(record)["done"], vars(record)["total"]
        return 10 * done // total > 10 * (done - 1) // total
    return event not in _ROUTINE and record.msg != "Select jobs to execute..."


def hide_routine_messages(logger: logging.Logger) -> None:
    """Keep each job's messages out of the terminal, unless --verbose. The log file has them all.

    Snakemake's own `--quiet rules` would hide a failed job's error too, and a dry run's jobs.
    """
    if not logger.isEnabledFor(logging.DEBUG):
        for handler in logger.handlers:
            if isinstance(handler, logging.StreamHandler) and not isinstance(
                handler, logging.FileHandler
            ):
                handler.addFilter(_is_news)


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _bullets(sentences: Iterable[str]) -> list[str]:
    return [
        textwrap.fill(each, 100, initial_indent="- ", subsequent_indent="  ") for each in sentences
    ]


def verdict(tables: Path) -> str:
    """The leading findings and any that this run does not support, and then the counts."""
    found = _rows(tables / "findings.csv")
    shown = (row for row in found if row["leading"] == "True" or row["supported"] == "False")
    counts = (f"{row['topic']}: {row['finding']}" for row in _rows(tables / "headlines.csv"))
    lines = ["", "The verdict", "", *_bullets(row["conclusion"] for row in shown)]
    lines += ["", "The counts", "", *_bullets(counts), "", f"Next, in {Path.cwd()}:"]
    return "\n".join([*lines, *(f"  {path:25}{what}" for path, what in _NEXT.items())])


def unmet_rules(examples: Iterable[Path], captions: dict[str, dict[str, Any]]) -> list[str]:
    """A warning for each figure whose trial does not show what the figure is meant to show."""
    stored = {path.stem: json.loads(path.read_bytes()) for path in examples}
    warnings = []
    for entry in captions.values():
        experiment, solver = entry.get("trial", ("", ""))
        if experiment in stored and not (example := stored[experiment][solver])["met"]:
            text = f"Warning: no trial met the rule of {entry['title']}. {example['how_chosen']}"
            warnings.append(textwrap.fill(text, 100))
    return warnings
