"""A worker with faults wrapped around the real `serve` command. Importing this module loads the compiled code."""

import functools
import os
import random
import signal
import threading
import time
from dataclasses import dataclass, field

from stream_sched.cli import main
from stream_sched.engine import Engine, Search, engine, warm_up
from stream_sched.stream import agents, checkpoints, decider, owner, settings, tenure, worker
from stream_sched.stream.owners import Owners
from stream_sched.stream.writer import Writer

POINTS = ("decided", "half_sent", "sent", "committed", "search", "checkpoint")
FAILS_INSIDE, FAILS_OUTRIGHT = "fails-inside-the-engine", "makes-the-engine-raise"  # the starts of event ids
SLOW = "waits-at-the-gate"  # an event id

warm_up()


@dataclass(frozen=True)
class Faults:
    drop_share: float = 0.0  # of Faust's deliveries
    seed: int = 0
    hurried: bool = True  # shorter waits, so that a failover takes about 2 s
    look_every_s: float = 0.3
    faust_crashes: bool = False  # once
    settings: dict = field(default_factory=dict)  # those that have no flag


def serve(arguments, environment, faults, files):
    """`files.trap` holds a point and a signal for the worker to send itself there; `files.gate` holds up slow work."""
    log = os.open(files.log, os.O_WRONLY | os.O_APPEND)
    os.dup2(log, 1)
    os.dup2(log, 2)
    os.environ.update(environment)
    if faults:
        settings.Settings = functools.partial(settings.Settings, **faults.settings)
        if faults.hurried:
            _hurry(faults.look_every_s)
        _drop_deliveries(faults.drop_share, random.Random(faults.seed))
        _break_engine(files.gate)
        if faults.faust_crashes:
            _crash_faust()
        _lay_traps(files)
    main(["serve", *arguments])


def _hurry(look_every_s):
    if not os.getenv("STREAM_SCHED_TEST_BROKER"):  # which may allow no session under 6 s
        agents.SESSION_TIMEOUT_S = 2.0
    agents.HEARTBEAT_S = 0.25
    owner._RETRY_S = owner._RETRY_HALTED_S = 0.5
    worker._COMMIT_EVERY_S = 0.3
    tenure._LOOK_EVERY_S = look_every_s


def _drop_deliveries(share, rng):
    deliver = Owners.deliver
    Owners.deliver = lambda self, record: None if rng.random() < share else deliver(self, record)


def _crash_faust():
    commit = agents.App.commit_offsets

    async def crash(self, _):
        agents.App.commit_offsets = commit
        await self.consumer.crash(RuntimeError("injected"))

    agents.App.commit_offsets = crash


def _break_engine(gate):
    play, step = engine.play, Engine.step

    def failing_play(turn, decoded):
        outputs = play(turn, decoded)
        while decoded.event.id == SLOW and gate.exists():
            sum(range(10_000))
        if decoded.event.id.startswith(FAILS_INSIDE):
            raise ZeroDivisionError("after changing the state")
        return outputs

    def raising_step(self, raw, source, **options):
        done = step(self, raw, source, **options)
        if str((done.event or {}).get("id")).startswith(FAILS_OUTRIGHT):
            raise ZeroDivisionError("after changing the state")
        return done

    engine.play, Engine.step = failing_play, raising_step


def _lay_traps(files):
    def is_armed(point):
        try:
            return files.trap.read_text().startswith(f"{point} ")
        except FileNotFoundError:
            return False

    def spring(point):
        if is_armed(point):
            number = int(files.trap.read_text().split()[1])
            files.trap.unlink()
            signal.pthread_kill(threading.get_ident(), number)

    _trap_transactions(is_armed, spring)
    run = Search.run

    def gated_run(self, progress):
        while files.gate.exists():
            progress(0)
            time.sleep(0.02)
        spring("search")
        return run(self, progress)

    Search.run = gated_run


def _trap_transactions(is_armed, spring):
    decide, send, commit = decider.Decider.decide, Writer.send, Writer.commit

    def trapped_decide(self, records):
        batch = decide(self, records)
        spring("decided")
        return batch

    async def trapped_send(self, records):
        self.is_checkpoint = records[0].partition.topic.endswith(".checkpoints")
        if records[0].key == checkpoints._SEAL_KEY and self.is_checkpoint:
            spring("checkpoint")
        if not self.is_checkpoint and len(records) > 1 and is_armed("half_sent"):
            half = len(records) // 2
            offsets = await send(self, records[:half])
            spring("half_sent")
            return offsets + await send(self, records[half:])
        return await send(self, records)

    async def trapped_commit(self):
        if self.is_checkpoint:
            await commit(self)
            return
        spring("sent")
        await commit(self)
        spring("committed")

    decider.Decider.decide, Writer.send, Writer.commit = trapped_decide, trapped_send, trapped_commit
