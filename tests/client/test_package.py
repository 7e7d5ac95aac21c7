import subprocess
import sys

import pytest

from stream_sched.client import Mirror, Publisher
from tests.kafka.running import ROOT, asynchronous


def test_the_client_imports_neither_numba_nor_faust_nor_numpy():
    code = "import sys, stream_sched.client; print({'numba', 'faust', 'numpy'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"


@asynchronous
async def test_forgetting_async_with_is_an_error_and_not_an_empty_schedule():
    with pytest.raises(RuntimeError, match="inside `async with`"):
        Mirror().schedule.timeline("A")
    with pytest.raises(RuntimeError, match="inside `async with`"):
        await Publisher().publish({})
