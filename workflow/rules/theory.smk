"""Numerical checks of Sections 1 and 2. A violated bound fails the workflow."""

THEORY_GROUPS = ["minimisers", "blockwise", "sampling", "complexity"]


rule theory_cases:
    input:
        files=[],
        code=code("theory"),
    output:
        "results/theory/{group}.csv",
    log:
        "logs/theory_cases/{group}.log",
    resources:
        runtime=10 + config["theory"]["cases"] // 200,
    params:
        job=job(
            "theory",
            lambda wildcards: config["theory"] | {"seed": config["seed"], "group": wildcards.group},
        ),
    shell:
        JOB


use rule merge_trials as merge_theory with:
    input:
        expand(rules.theory_cases.output, group=THEORY_GROUPS),
    output:
        BUILD + "/tables/trials/theory.csv",
    log:
        "logs/merge_theory.log",


rule theory_checks:
    input:
        files=rules.merge_theory.output,
        code=code("theory_checks"),
    output:
        BUILD + "/tables/theory_checks.csv",
    log:
        "logs/theory_checks.log",
    params:
        job=job("theory_checks"),
    shell:
        JOB
