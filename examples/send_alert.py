"""Publish an alert and wait for its decision: python examples/send_alert.py FLEET ID LAT LON"""

import asyncio
import sys
from datetime import UTC, datetime

from stream_sched.client import AlertRefused, BrokerError, Publisher


async def main(fleet: str, name: str, lat: str, lon: str) -> None:
    task = {"id": name, "weight": 40, "duration_s": 15, "lat": float(lat), "lon": float(lon)}
    alert = {"type": "emergency", "id": name, "fleet": fleet, "time": datetime.now(UTC).isoformat(), "tasks": [task]}
    async with Publisher() as publisher:  # the STREAM_SCHED_* variables say where Kafka is
        decision = (await publisher.publish_and_wait(alert, timeout_s=30))[name]
    if decision["outcome"] == "scheduled":
        print(f"{name}: scheduled on {decision['satellite']} at {decision['start']}")
    else:
        print(f"{name}: {decision['outcome']}: {decision['detail']}")


if len(sys.argv) != 5:
    sys.exit(__doc__)
try:
    asyncio.run(main(*sys.argv[1:]))
except (AlertRefused, BrokerError, TimeoutError) as error:
    sys.exit(f"error: {error}")
