"""Figures and notebooks. They read stored results, so a change of style reruns no solver."""

import fnmatch

FIGURES = expand("figures/{name}.{kind}", name=DRAWINGS, kind=["pdf", "png"])
NOTEBOOKS = expand("notebooks/{name}.ipynb", name=CATALOGUE["notebooks"])

for group, drawings in CATALOGUE["figures"].items():
    drawing = {
        "module": f"runinspect.paper.figures.{group}",
        "reads": {name: built(reads) for name, reads in drawings.items()},
    }

    rule:
        name:
            f"figures_{group}"
        input:
            files=sorted({path for paths in drawing["reads"].values() for path in paths}),
            code=code("figures", drawing["module"]),
        output:
            built(expand("figures/{name}.{kind}", name=drawings, kind=["pdf", "png"])),
        log:
            f"logs/figures/{group}.log",
        resources:
            mem_mb=SUMMARY_MEMORY,
        params:
            job=job("figures", lambda wildcards, drawing=drawing: drawing),
        shell:
            JOB


def notebook_reads(wildcards):
    patterns = CATALOGUE["notebooks"][wildcards.name]["reads"]
    return built(path for pattern in patterns for path in fnmatch.filter([*FIGURES, *TABLES], pattern))


rule notebook:
    input:
        files=HERE / "workflow/notebooks/{name}.py",
        reads=lambda wildcards: notebook_reads,
        code=lambda wildcards: code("notebook", *CATALOGUE["notebooks"][wildcards.name]["imports"]),
    output:
        BUILD + "/notebooks/{name}.ipynb",
    log:
        "logs/notebook/{name}.log",
    resources:
        mem_mb=SUMMARY_MEMORY,
    params:
        job=job("notebook"),
    shell:
        JOB
