import os

import pytest

# Two test processes fill two cores, and BLAS threads that wait for a core spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Two processes: the workflow's tests share one run, and the others share Numba's cache.

    The search's tests need neither, so they go to whichever process is free first.
    """
    for item in items:
        in_workflow = item.nodeid.startswith("tests/workflow/")
        if not item.nodeid.startswith("tests/minimize/"):
            item.add_marker(pytest.mark.xdist_group("workflow" if in_workflow else "library"))
