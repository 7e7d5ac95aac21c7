import subprocess
import sys

from tests.kafka.running import ROOT


def test_the_client_imports_neither_numba_nor_faust_nor_numpy():
    code = "import sys, stream_sched.client; print({'numba', 'faust', 'numpy'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"
