"""python -m benchmarks.service [latency] [search] [burst] [failover] [month]"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.service import burst, failover, latency, month
from benchmarks.service.bench import Bench
from deploy.jars import Cluster

PARTS = {
    "latency": latency.at_rest,
    "search": latency.during_a_search,
    "burst": burst.run,
    "failover": failover.run,
    "month": month.run,
}


def main():
    parser = argparse.ArgumentParser(description="Measures the service on a broker of its own.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; by default all")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - PARTS.keys():
        parser.error(f"there is no part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
        bench = Bench(cluster.address, Path(folder))
        bench.warm_broker()
        for part in parts:
            print(f"\n{part}", flush=True)
            PARTS[part](bench)


if __name__ == "__main__":
    main()
