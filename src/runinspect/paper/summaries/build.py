"""Every derived table and document, as text."""

from pathlib import Path

from runinspect.paper.config.plan import EXPERIMENTS, Params
from runinspect.paper.data.rows import as_csv, read_rows
from runinspect.paper.summaries import captions, documents, layout, studies
from runinspect.paper.summaries.claims import amplitudes, judge_all
from runinspect.paper.summaries.headlines import headlines
from runinspect.paper.summaries.paper_tables import TABLES
from runinspect.paper.summaries.restarts import restarts


def build(root: Path, config: Params) -> dict[str, str]:
    """From the trials, theory checks and proofs under `root`, each file's text by its path."""
    trials = {name: read_rows(root / f"tables/trials/{name}.csv") for name in EXPERIMENTS}
    frames = {
        "claims": judge_all(trials),
        "success": studies.success(trials),
        "sensitivity": studies.sensitivity(trials),
        "amplitudes": amplitudes(trials),
        "restarts": restarts(trials),
    }
    theory_checks = read_rows(root / "tables/theory_checks.csv")
    frames["headlines"] = headlines(frames, theory_checks)
    texts = {f"tables/{name}.csv": as_csv(frame) for name, frame in frames.items()}
    frames["theory_checks"] = theory_checks
    frames |= {
        name: read_rows(root / f"tables/{name}.csv") for name in ("proofs", "worked_example")
    }
    texts |= {f"html/{name}.html": layout.as_html(frame) for name, frame in frames.items()}
    for table in TABLES:
        rows = trials[table.experiment]
        shown = layout.side_by_side(table, rows, frames["claims"])
        frames[table.name] = table.values(rows)
        texts |= {
            f"tables/{table.name}.csv": as_csv(frames[table.name]),
            f"tables/{table.name}.md": layout.table_markdown(shown),
            f"tables/{table.name}.tex": layout.table_latex(table, shown),
            f"html/{table.name}.html": layout.table_html(shown),
        }
    frames["captions"] = captions.captions(trials)
    texts |= captions.caption_files(frames["captions"])
    texts["tables/macros.tex"] = documents.macros(frames, config)
    texts["docs/replication.md"] = documents.replication(frames, trials, texts, config)
    return texts
