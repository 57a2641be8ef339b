"""What the tests and the notebook checks share."""

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=30,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def needed_files(item):
    """The public data files that a test (by marker) or a notebook (by metadata) asks for."""
    if hasattr(item, "cell"):
        return item.parent.nb.metadata.get("epinb", {}).get("needs_data", [])
    return [name for marker in item.iter_markers("needs_data") for name in marker.args]


def pytest_collection_modifyitems(items):
    for item in items:
        if hasattr(item, "cell"):
            # Stored notebooks carry no execution counts, which strict nbval takes for "never run".
            item.cell["execution_count"] = 1
        for name in needed_files(item):
            from epinb import datasets

            if not datasets.available(name):
                reason = f"needs the public file {name}: set EPINB_DATA, or run `make data`"
                item.add_marker(pytest.mark.skip(reason=reason))
                break
