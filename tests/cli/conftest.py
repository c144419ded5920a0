import pytest

from harness import Whittle


@pytest.fixture
def whittle(tmp_path):
    """The built program, run in an empty folder."""
    return Whittle(tmp_path)
