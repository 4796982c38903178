"""Copies what was built into place. A rename is atomic, so no artifact is ever missing or cut."""

import re

ARTIFACTS = [*FIGURES, *TABLES, *NOTEBOOKS]
CATEGORIES = {"figure": "The paper's figures", "theory": "Theory", "audit": "Audit"}
COPY = """
for file in {output:q}; do
    draft="$(dirname "$file")/.$(basename "$file").partial"
    cp {BUILD}/"$file" "$draft"
    mv -f "$draft" "$file"
done 2> {log:q}
"""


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
        path="|".join(map(re.escape, [*TABLES, *NOTEBOOKS, "checksums.sha256"])),
    shell:
        COPY


rule publish_figure:
    localrule: True
    input:
        multiext(BUILD + "/figures/{name}", ".pdf", ".png"),
    output:
        update("figures/{name}.pdf"),
        report(
            update("figures/{name}.png"),
            caption="../report/figure.rst",
            category=lambda wildcards: CATEGORIES[re.match("[a-z]+", wildcards.name)[0]],
            labels=lambda wildcards: {"figure": DRAWINGS[wildcards.name]["title"]},
        ),
    log:
        "logs/publish/figures/{name}.log",
    params:
        caption=lambda wildcards: DRAWINGS[wildcards.name]["caption"],
    shell:
        COPY
