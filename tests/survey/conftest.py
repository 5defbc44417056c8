import pytest

from relaysim.survey.matlab import CHILD


@pytest.fixture(autouse=True, scope="module")
def no_process_is_left():
    yield
    CHILD.stop()
