"""What the proofs of the optima cost, their check by tracing, and the paper's theorems on one example."""

PROVEN = ["sinusoid", "ackley", "gaussians", "iris", "tukey"]
PROOF_TABLES = ["tables/proofs.csv", "tables/traced_proofs.csv", "tables/worked_example.csv"]


rule proofs:
    input:
        files=[],
        code=code("proofs", *(plan(config, name)["module"] for name in PROVEN)),
    output:
        built([*PROOF_TABLES, "proofs/cover.json"]),
    log:
        "logs/proofs.log",
    params:
        job=job("proofs", lambda wildcards: {name: plan(config, name) for name in PROVEN}),
    shell:
        JOB
