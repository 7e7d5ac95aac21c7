"""Ways in which an event goes wrong."""

import copy
import json

NONSENSE = [None, True, "", "soon", -1, 1e300, float("nan"), [], {}, [[]], "2026-07-20T00:00:00", "no such thing"]


def spoil(event, rng):
    """The event cut short, or with one value missing or wrong. Now and then the result is still valid."""
    if rng.random() < 0.15:
        text = json.dumps(event).encode()
        return text[: rng.randrange(1, len(text))]
    event = copy.deepcopy(event)
    holder, key = rng.choice(
        [(holder, key) for holder, key in places(event) if key not in ("fleet", "effort", "policy")]
    )
    if rng.random() < 0.3:
        del holder[key]
    else:
        holder[key] = rng.choice(NONSENSE)
    return event


def places(holder):
    """Every value within, as its container and its key there. Of a long list, only the first few."""
    for key in list(holder) if isinstance(holder, dict) else range(min(3, len(holder))):
        yield holder, key
        if isinstance(holder[key], dict | list):
            yield from places(holder[key])
