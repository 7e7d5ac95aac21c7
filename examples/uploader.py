"""Follow one satellite's schedule until Ctrl-C: python examples/uploader.py FLEET SATELLITE"""

import asyncio
import sys

from stream_sched.client import BrokerError, Mirror


async def main(fleet: str, satellite: str) -> None:
    async with Mirror(fleet=fleet) as mirror:  # the STREAM_SCHED_* variables say where Kafka is
        timeline = mirror.schedule.timeline(satellite)
        print(f"version {mirror.schedule.version}: {len(timeline)} observations", flush=True)
        async for change in mirror.changes(satellite):
            for old in change.removed:
                print(f"withdraw {old['id']}", flush=True)
            for new in change.added + change.changed:
                by = change.upload_by.get(satellite, "now")
                print(f"upload {new['id']} by {by}: {new['start']}, roll {new['roll_deg']}", flush=True)


if len(sys.argv) != 3:
    sys.exit(__doc__)
try:
    asyncio.run(main(*sys.argv[1:]))
except (BrokerError, TimeoutError) as error:
    sys.exit(f"error: {error}")
except KeyboardInterrupt:
    pass
