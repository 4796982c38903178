"""The experiments of Section 3, split into jobs by trial."""


def trial_range(wildcards):
    return [int(end) for end in wildcards.trials.split("-")]


def planned(wildcards):
    return plan(config, wildcards.experiment)


def data_plan(wildcards):
    keys = ("seed", "family", "settings", "base")
    return {key: planned(wildcards)[key] for key in keys} | {"trials": trial_range(wildcards)}


def minutes(wildcards):
    """Several times what the slowest trials take at the paper's sizes."""
    first, last = trial_range(wildcards)
    seconds = 20 if wildcards.experiment.startswith("logistic") else 1
    if wildcards.experiment.endswith("by_calls"):
        seconds *= 10
    return 10 + (last - first + 1) * seconds // 60


rule data:
    input:
        files=[],
        code=code("data"),
    output:
        "results/data/{experiment}/{trials}.npz",
    log:
        "logs/data/{experiment}/{trials}.log",
    resources:
        runtime=minutes,
    params:
        job=job("data", data_plan),
    shell:
        JOB


rule trials:
    input:
        files=rules.data.output,
        code=lambda wildcards: code("trials", planned(wildcards)["module"]),
    output:
        "results/trials/{experiment}/{trials}.csv",
    log:
        "logs/trials/{experiment}/{trials}.log",
    priority: 1  # the longest jobs start first
    resources:
        runtime=minutes,
    params:
        job=job("trials", lambda wildcards: planned(wildcards) | {"trials": trial_range(wildcards)}),
    shell:
        JOB


rule merge_trials:
    localrule: True
    input:
        lambda wildcards: expand(
            "results/trials/{{experiment}}/{trials}.csv",
            trials=job_ranges(config[wildcards.experiment]),
        ),
    output:
        BUILD + "/tables/trials/{experiment}.csv",
    log:
        "logs/merge_trials/{experiment}.log",
    shell:
        "awk 'FNR > 1 || NR == 1' {input:q} > {output:q} 2> {log:q}"


rule example:
    input:
        files=rules.merge_trials.output,
        code=lambda wildcards: code("example", planned(wildcards)["module"]),
    output:
        BUILD + "/examples/{experiment}.json",
    log:
        "logs/example/{experiment}.log",
    resources:
        mem_mb=SUMMARY_MEMORY,
    params:
        job=job("example", planned),
    shell:
        JOB
