# Loaded by every run.
rerun-incomplete: true
# The workflow takes a lock of its own, which a killed run does not leave behind.
nolock: true
show-failed-logs: true
scheduler: greedy
# Snakemake polls once per timespan for each finished job, which is slow at the default of 1s.
max-jobs-per-timespan: 1000/3s
default-resources:
  mem_mb: 1000
  disk_mb: 1000
  runtime: 10
cores: all
