"""Copies what was built into place. A rename is atomic, so no artifact is ever missing or cut."""

import re

ARTIFACTS = [*FIGURES, *TABLES, *NOTEBOOKS, ARTICLE]
COPY = """
for file in {output:q}; do
    draft="$(dirname "$file")/.$(basename "$file").partial"
    cp {BUILD}/"$file" "$draft"
    mv -f "$draft" "$file"
done 2> {log:q}
"""


def sortable_title(name):
    """The report sorts titles as text, so Figure 1 becomes Figure 01."""
    return re.sub(r"Figure (\d)\.", r"Figure 0\1.", CAPTIONS[name]["title"])


rule checksums:
    localrule: True
    input:
        files=built(ARTIFACTS),
        code=code("checksums"),
    output:
        BUILD + "/checksums.sha256",
    log:
        "logs/checksums.log",
    params:
        job=job("checksums"),
    shell:
        JOB


rule publish:
    localrule: True
    input:
        BUILD + "/{path}",
    output:
        update("{path}"),
    log:
        "logs/publish/{path}.log",
    wildcard_constraints:
        path="|".join(map(re.escape, [*SOURCE_TABLES, *SUMMARIES, *NOTEBOOKS, ARTICLE, "checksums.sha256"])),
    shell:
        COPY


rule publish_table:
    localrule: True
    input:
        built(PAPER_TABLE_FILES),
    output:
        [update(path) for path in PAPER_TABLE_FILES],
    log:
        "logs/publish/tables/{name}.log",
    wildcard_constraints:
        name="|".join(PAPER_TABLES),
    shell:
        COPY


rule publish_figure:
    localrule: True
    input:
        built(FIGURE_FILES),
    output:
        update("figures/captions/{name}.tex"),
        update("figures/{name}.pdf"),
        report(
            update("figures/{name}.png"),
            caption="../report/figure.rst",
            category=lambda wildcards: CAPTIONS[wildcards.name]["section"],
            labels=lambda wildcards: {"figure": sortable_title(wildcards.name)},
        ),
    log:
        "logs/publish/figures/{name}.log",
    wildcard_constraints:
        name="|".join(DRAWINGS),
    shell:
        COPY
