import os
import subprocess
import sys
import zipfile

from tests.conftest import ROOT


def test_the_wheel_runs_the_demo_outside_the_checkout_and_writes_nothing_into_itself(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT], check=True)
    site, work = tmp_path / "site", tmp_path / "work"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    work.mkdir()
    installed = set(site.rglob("*"))
    program = "import stream_sched.cli as cli; print(cli.__file__); cli.main(['demo'])"
    environment = os.environ | {"PYTHONPATH": str(site)}
    where = subprocess.check_output([sys.executable, "-B", "-c", program], cwd=work, env=environment, text=True)
    assert where.startswith(str(site))
    assert (work / "stream-sched-demo/report.html").stat().st_size > 100_000
    assert site / "stream_sched/py.typed" in installed
    assert set(site.rglob("*")) == installed
