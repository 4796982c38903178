# Use with --workflow-profile slurm, in place of the default profile. Needs the `slurm` extra.
executor: slurm
jobs: 100
latency-wait: 60
rerun-incomplete: true
nolock: true
show-failed-logs: true
scheduler: greedy
# Works without an accounting database, if Slurm's MinJobAge is at least 120.
slurm-status-command: squeue
default-resources:
  mem_mb: 1000
  disk_mb: 1000
  runtime: 10
