import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Two processes: the workflow's tests share one run, and the others share Numba's cache.

    The search's tests need neither, so they go to whichever process is free first.
    """
    for item in items:
        in_workflow = item.nodeid.startswith("tests/workflow/")
        if not item.nodeid.startswith("tests/minimize/"):
            item.add_marker(pytest.mark.xdist_group("workflow" if in_workflow else "library"))
