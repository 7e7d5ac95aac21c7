import subprocess
import sys

_UNREACHED = """
import gc, numba
from stream_sched.engine import warm_up
warm_up()
kernels = [each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher]
print(*sorted(k.__name__ for k in kernels if k.__module__.startswith("stream_sched") and not k.signatures))
"""


def test_no_emergency_waits_for_a_kernel_to_compile():
    unreached = subprocess.run([sys.executable, "-c", _UNREACHED], capture_output=True, text=True, check=True).stdout
    assert unreached.split() == ["find_obstacles"]  # only `explain` uses it
