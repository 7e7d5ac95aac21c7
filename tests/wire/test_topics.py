import confluent_kafka
import pytest

from stream_sched.model.events import EVENT_TYPES
from stream_sched.wire.topics import COMMON_TYPES, EMERGENCY_TYPES, Topics, partition_of


def test_every_event_that_a_producer_may_send_has_its_topic():
    assert {*COMMON_TYPES, *EMERGENCY_TYPES} == EVENT_TYPES.keys() - {"baseline"}
    assert {Topics("sched").for_event(kind) for kind in EMERGENCY_TYPES} == {"sched.emergency-tasks"}


@pytest.mark.parametrize("kind", [*COMMON_TYPES, "unknown", None, ["emergency"]])
def test_all_else_goes_with_the_common_tasks(kind):
    assert Topics("sched").for_event(kind) == "sched.common-tasks"


@pytest.mark.parametrize("fleet", ["default", "eo", "sar", "Pléiades", "123456789"])
def test_a_fleets_partition_is_that_of_librdkafkas_java_compatible_partitioner(fleet):
    assert partition_of(fleet, 1000) == confluent_kafka.murmur2(fleet.encode(), 1000)
