"""What must hold of the engine on any log. Each function asserts one claim."""

import random

import orjson

from stream_sched.engine import Engine
from stream_sched.model.times import parse_time
from stream_sched.verify import verify
from tests.properties.random_logs import START_MS, outputs_of, steps_of


def replay(log):
    engine = Engine()
    return [output for event in log for output in outputs_of(engine, event)]


def stored(engine):
    return orjson.dumps(list(engine.checkpoint().pieces()), option=orjson.OPT_SORT_KEYS)


def through_json(record):
    return orjson.loads(orjson.dumps(record))


def every_version_is_legal(log, seed):
    assert verify(log, replay(log)).faults == []


def recovery_goes_on_alike(log, seed):
    """Before each input, an engine is rebuilt from an earlier checkpoint and the changes since, and given it too."""
    rng, engine, pieces, changes = random.Random(seed), Engine(), [], []
    for event in log:
        if rng.random() < 0.3:
            pieces, changes = [through_json(piece) for piece in engine.checkpoint().pieces()], []
        recovered = Engine()
        for piece in pieces:
            recovered.restore(piece)
        for change in changes:
            recovered.apply(change)
        steps = list(steps_of(engine, event))
        changes += [through_json(step.change) for step in steps if step.change]
        assert orjson.dumps(outputs_of(recovered, event)) == orjson.dumps([o for step in steps for o in step.outputs])
        assert stored(recovered) == stored(engine)


def late_baselines_are_legal_and_replay_alike(log, seed):
    steps = serve(log, random.Random(seed))
    recorded = [through_json(step.event) for step in steps if step.event]
    outputs = [output for step in steps for output in step.outputs]
    assert verify(recorded, outputs).faults == []
    engine = Engine()
    replayed = [output for event in recorded for output in engine.step(event, "record").outputs]
    assert orjson.dumps(_less_dead_letters(replayed)) == orjson.dumps(_less_dead_letters(outputs))


def refused_input_leaves_no_trace(log, seed):
    engine = Engine()
    for event in log:
        before, outputs = stored(engine), outputs_of(engine, event)
        if any(output["type"] == "dead_letter" and not output["partial"] for output in outputs):
            assert len(outputs) == 1
            assert stored(engine) == before


def serve(log, rng):
    """As the service does: inputs are stamped, and each search is adopted some inputs after it began."""
    engine, searches, steps, now_ms = Engine(), {}, [], START_MS
    for event in log:
        now_ms = max(now_ms, _sent_ms(event)) + rng.choice([0, 1, 5_000])
        steps.append(engine.step(event, "topic", received_ms=now_ms, defer=True))
        for fleet in engine.due():
            if fleet not in searches:
                searches[fleet] = engine.search(fleet)
            if rng.random() < 0.3:
                now_ms += rng.choice([0, 1, 90_000])
                steps.append(engine.adopt(searches.pop(fleet).run(), received_ms=now_ms))
    return steps


def _sent_ms(event):
    try:
        return parse_time(event.get("received", event.get("time")))
    except (AttributeError, ValueError):
        return 0


def _less_dead_letters(outputs):
    return [output for output in outputs if output["type"] != "dead_letter"]


CLAIMS = [
    every_version_is_legal,
    recovery_goes_on_alike,
    late_baselines_are_legal_and_replay_alike,
    refused_input_leaves_no_trace,
]
