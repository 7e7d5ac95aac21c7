from contextlib import ExitStack

import pytest

from tests.stream.rig import Rig


@pytest.fixture
def make_rig(connection, tmp_path):
    with ExitStack() as rigs:
        yield lambda partitions: rigs.enter_context(Rig(connection, tmp_path, partitions))


@pytest.fixture
def rig(make_rig):
    return make_rig(1)
