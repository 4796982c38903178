"""One module per kind of job.

Each has a `run(settings, inputs, outputs)`. `outputs` maps each output path to the draft to write,
which is renamed into place once the job has succeeded.
"""
