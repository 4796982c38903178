"""Tables, verdicts and generated prose, from the trial rows."""

TRIALS = expand("tables/trials/{name}.csv", name=[*EXPERIMENTS, "theory"])
HTML_TABLES = expand("html/{name}.html", name=CATALOGUE["tables"])
SUMMARIES = [
    *expand("tables/{name}.{kind}", name=["table1_sensing", "table2_logistic"], kind=["csv", "tex", "md"]),
    *expand("tables/{name}.csv", name=["headlines", "claims", "success", "sensitivity", "amplitudes", "restarts"]),
    "tables/macros.tex",
    "tables/settings.json",
    "docs/replication.md",
    *expand("figures/{name}", name=["README.md", "captions.tex", "captions.csv"]),
]
TABLES = [*TRIALS, "tables/theory_checks.csv", *PROOF_TABLES, *SUMMARIES]


def summary_settings(wildcards):
    """The config without `trials_per_job`, which must not show in any result."""
    sections = {
        name: {key: value for key, value in config[name].items() if key != "trials_per_job"}
        for name in EXPERIMENTS
    }
    return {"root": BUILD, "config": config | sections}


rule summaries:
    input:
        files=built([*TRIALS, "tables/theory_checks.csv", *PROOF_TABLES]),
        code=code("summaries"),
    output:
        built(SUMMARIES),
        built(expand("html/captions/{name}.html", name=DRAWINGS)),
        [
            report(
                f"{BUILD}/html/{name}.html",
                caption=f"../report/{name}.rst",
                category="Tables",
                labels={"table": title},
            )
            for name, title in CATALOGUE["tables"].items()
        ],
    log:
        "logs/summaries.log",
    resources:
        mem_mb=SUMMARY_MEMORY,
    params:
        job=job("summaries", summary_settings),
    shell:
        JOB
