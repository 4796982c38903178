"""What the proofs of the optima cost, their check by tracing, and the paper's theorems on one example."""

PROVEN = ["sinusoid", "ackley", "gaussians", "iris", "tukey"]
PROOF_TABLES = ["tables/proofs.csv", "tables/traced_proofs.csv", "tables/worked_example.csv"]
# How many of the Tukey trials are proven a second time, with no constant.
TRACED_TRIALS = min(config["tukey"]["trials"], 20)


rule proofs:
    input:
        files=[],
        code=code("proofs", *(plan(config, name)["module"] for name in PROVEN)),
    output:
        built([*PROOF_TABLES, "proofs/cover.json"]),
    log:
        "logs/proofs.log",
    params:
        job=job(
            "proofs",
            lambda wildcards: {
                "plans": {name: plan(config, name) for name in PROVEN},
                "traced_trials": TRACED_TRIALS,
            },
        ),
    shell:
        JOB
