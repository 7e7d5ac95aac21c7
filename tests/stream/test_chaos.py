from stream_sched.wire.connection import Connection
from tests.stream.chaos import PARTITIONS, Chaos
from tests.stream.rig import Rig

# The other kinds have tests of their own, in test_failover.py.
SHORT_FORM = ["kill -9 at half_sent", "freeze at sent", "join or leave", "broker restart", "kill -9 at search"]


def test_the_short_chaos_run_loses_and_doubles_nothing(own_broker, prefix, tmp_path):
    with Rig(Connection(broker=own_broker.address, prefix=prefix), tmp_path, PARTITIONS) as rig:
        Chaos(rig, [own_broker], seed=1, hurried=True).run(800, SHORT_FORM)
        assert len({delta["fleet"] for delta in rig.kafka.outputs["delta"]}) == 8
        # The clients log thousands of errors while a broker restarts.
        errors = [[line for line in worker.logged() if line["level"] == "error"] for worker in rig.workers]
        assert 1 <= max(len([line for line in lines if "Kafka" in line["message"]]) for lines in errors) <= 5
