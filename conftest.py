"""What the tests and the notebook checks share."""

import tempfile

import pytest
from hypothesis import HealthCheck, settings
from nbval.kernel import RunningKernel

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=30,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def execute_with_history(self, cell_input, allow_stdin=None):
    """IPython looks in its history to see whether a cell ends in `;`, and nbval keeps none."""
    return self.kc.execute(
        cell_input, store_history=True, allow_stdin=allow_stdin, stop_on_error=False
    )


def pytest_configure(config):
    patch, profile = pytest.MonkeyPatch(), tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    patch.setattr(RunningKernel, "execute_cell_input", execute_with_history)
    # A profile per process: no start-up files of the user's, and no contest for the history file.
    patch.setenv("IPYTHONDIR", profile.name)
    config.add_cleanup(patch.undo)
    config.add_cleanup(profile.cleanup)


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
