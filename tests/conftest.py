import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """Tests run in parallel processes, and more threads than cores would slow them all.

    This does not reach OpenMP, which is loaded later: the product limits that at each fit.
    """
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session", autouse=True)
def no_search_for_components():
    """Each AppTest would read every installed package's metadata, for components that we lack."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("streamlit.components.v2.manifest_scanner.scan_component_manifests", list)
        yield


def pytest_collection_finish():
    """Spare each collection of garbage a walk through all that has been imported."""
    gc.freeze()


@pytest.fixture(scope="session")
def real_file():
    """The path of a HeartSteps file. They are kept outside the project."""

    def find(name):
        path = SHARED / "data" / name
        if not path.exists():
            if os.environ.get("CI") and SHARED.exists():
                pytest.fail(f"{name} is missing from ../shared/data")
            pytest.skip(f"needs the HeartSteps file ../shared/data/{name}")
        return path

    return find
