"""A module for each kind of job.

Its `run(settings, inputs, outputs)` gets, in `outputs`, the draft to write for each output path.
"""
