"""Every figure, table and verdict, from one seed.

config -> seeded data -> trial rows -> summaries -> figures and notebooks -> published artifacts

All is built under results/, then copied into place, so a failed job cannot harm a committed file.
"""

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/overview.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/experiments.smk"
include: "workflow/rules/theory.smk"
include: "workflow/rules/proofs.smk"
include: "workflow/rules/summaries.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/publish.smk"


rule all:
    default_target: True
    input:
        ARTIFACTS,
        "checksums.sha256",
        # A fresh clone has the artifacts already. Asking for their sources recomputes them.
        built(ARTIFACTS),
        built(HTML_TABLES),
