import pytest

from tests.engine.desk import Desk


@pytest.fixture
def desk():
    desk = Desk()
    yield desk
    assert desk.faults() == []
