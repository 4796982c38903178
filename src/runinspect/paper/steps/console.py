"""What a run prints: its progress in a few lines, and the verdict at the end."""

import csv
import logging
import textwrap
from pathlib import Path

from snakemake_interface_logger_plugins.common import LogEvent

_ROUTINE = (LogEvent.JOB_INFO, LogEvent.JOB_STARTED, LogEvent.JOB_FINISHED)
_NEXT = {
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


def verdict(headlines: Path) -> str:
    lines = ["", "The verdict", ""]
    with headlines.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            text = f"{row['topic']}: {row['finding']}"
            lines += textwrap.wrap(text, 100, initial_indent="- ", subsequent_indent="  ")
    lines += ["", f"Next, in {Path.cwd()}:"]
    return "\n".join([*lines, *(f"  {path:25}{what}" for path, what in _NEXT.items())])
