"""Writes the seeded data of a range of trials to one .npz file, as `<seed>/<name>`."""

import zipfile
from pathlib import Path

import numpy as np

from runinspect.paper.config.plan import Params, trial_seeds
from runinspect.paper.data.generate import draw


def run(settings: Params, inputs: list[Path], outputs: dict[Path, Path]) -> None:
    (draft,) = outputs.values()
    # One array at a time, where numpy.savez would hold every trial in memory.
    with zipfile.ZipFile(draft, "w") as archive:
        for _, setting, seed in trial_seeds(settings, *settings["trials"]):
            for name, array in draw(settings, setting, seed).items():
                with archive.open(zipfile.ZipInfo(f"{seed}/{name}.npy"), "w") as member:
                    np.save(member, array)
