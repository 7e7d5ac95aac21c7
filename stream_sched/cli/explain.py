"""`stream-sched explain`"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stream_sched.cli.console import CommandError, count
from stream_sched.cli.run_files import FleetOption, LogArgument, choose_fleet, listed
from stream_sched.cli.tables import JsonOption, print_json_lines, print_lines, print_table
from stream_sched.logs import LogLine, read_events
from stream_sched.model.times import format_time

if TYPE_CHECKING:
    from stream_sched.explain import Explanation, WindowVerdict


def command(
    log: LogArgument,
    task: Annotated[str, typer.Argument(metavar="TASK", help="The id, name or title of a task, area or tile.")],
    fleet: FleetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Tell a task's history, what stood in each of its windows, and the weight at which it gets in.

    Example: stream-sched explain events.jsonl quake-1
    """
    explanation = _explain(log, task, fleet)
    if as_json:
        print_json_lines([_as_record(explanation)])
        return
    print_lines([_title(explanation), ""])
    print_table(("time", "version", "event", "what"), [(e.time, str(e.version), *e[2:]) for e in explanation.history])
    ahead = [window for window in explanation.windows if window.verdict != "past"]
    if explanation.tiles:
        print_lines(["", "Its tiles at the end of the log. Explain one to see its passes."])
        rows = [(tile.id, f"{tile.weight:g}" if tile.weight else "-", tile.standing) for tile in explanation.tiles]
        print_table(("tile", "weight", "standing"), rows)
    elif explanation.judged_ms is not None and not explanation.is_area:
        past = len(explanation.windows) - len(ahead)
        heading = f"{count(len(ahead), 'pass', 'passes')} in the open horizons at {format_time(explanation.judged_ms)}"
        print_lines(["", f"{heading}, and {past} already over" if past else heading])
        print_table(("start", "lasts", "satellite", "roll", "verdict", "gets in at", "why"), list(map(_row, ahead)))
    print_lines(list(_conclusion(explanation)))


def _explain(log: str, wanted: str, only_fleet: str | None) -> Explanation:
    from stream_sched.cli.running import play
    from stream_sched.engine import Engine
    from stream_sched.explain import Story

    lines = list(read_events(log))
    engine, task = Engine(), _task_meant(wanted, log, lines)
    stories: dict[str, Story] = defaultdict(lambda: Story(task))
    for step in play(engine, lines):
        stories[step.fleet].follow(step, engine.fleet(step.fleet))
    holders = {name: story for name, story in stories.items() if story and only_fleet in (None, name)}
    if not holders:
        raise CommandError(f'{f"fleet {only_fleet} of {log}" if only_fleet else log} has no task "{task}"')
    name = choose_fleet({name: name for name in holders}, only_fleet)
    return holders[name].explain()._replace(fleet=name)


def _task_meant(wanted: str, log: str, lines: list[LogLine]) -> str:
    from stream_sched.explain.naming import names_in, tasks_meant
    from stream_sched.model.decoding import suggest

    if not (names := names_in(lines)):
        raise CommandError(f"{log} sends no task: give the log of events, not the outputs")
    if not (meant := tasks_meant(wanted, names)):
        raise CommandError(f'{log} has no task "{wanted}"{suggest(wanted, names)}')
    if len(meant) > 1:
        raise CommandError(f'"{wanted}" could be any of: {listed(meant)}')
    return meant[0]


def _title(explanation: Explanation) -> str:
    title, task = f"{explanation.name}, of fleet {explanation.fleet}", explanation.task
    if task is None:
        return title
    facts = [f"weight {task.weight:g}", f"{task.duration_ms / 1000:g} s"]
    facts += [f"at {task.lat:g}, {task.lon:g}"] if task.lat is not None else []
    facts += [f"sensor {task.sensor}"] if task.sensor else []
    facts += [f"deadline {format_time(task.deadline_ms)}"] if task.deadline_ms is not None else []
    return f"{title}: {', '.join(facts)}"


def _row(window: WindowVerdict) -> tuple[str, ...]:
    lasts, roll = f"{(window.end_ms - window.start_ms) / 1000:.0f} s", f"{window.roll_mdeg / 1000:.1f}"
    weight = "-" if window.weight is None else _weight(window.weight)
    return format_time(window.start_ms), lasts, window.satellite, roll, window.verdict, weight, window.detail


def _weight(weight: float) -> str:
    return f"weight {weight:.10g}" if weight else "any weight"


def _conclusion(explanation: Explanation) -> Iterator[str]:
    if not explanation.is_left_out:
        return
    yield ""
    if explanation.task and not explanation.task.urgent and any(w.verdict == "free" for w in explanation.windows):
        yield "There was room. But a common task waits for a baseline, and a baseline leaves some out: it gives up"
        yield "the policy's revenue_slack for robustness, and searches only as long as its effort allows."
    then, now = explanation.weight_then, explanation.weight_now
    if then != now:
        yield f"As an emergency at that time it would have got in at {'no weight' if then is None else _weight(then)}."
    if now is None:
        yield "Resent at the end of the log, no weight gets it in."
    else:
        yield f"Resent as an emergency at the end of the log, it gets in at {_weight(now)}."


def _as_record(explanation: Explanation) -> dict[str, Any]:
    windows = [
        {
            "satellite": window.satellite,
            "start": format_time(window.start_ms),
            "end": format_time(window.end_ms),
            "roll_deg": window.roll_mdeg / 1000,
            "verdict": window.verdict,
            "detail": window.detail,
            "in_the_way": window.in_the_way,
            "weight": window.weight,
        }
        for window in explanation.windows
    ]
    return {
        "task": explanation.name,
        "fleet": explanation.fleet,
        "history": [entry._asdict() for entry in explanation.history],
        "judged": None if explanation.judged_ms is None else format_time(explanation.judged_ms),
        "windows": windows,
        "tiles": [tile._asdict() for tile in explanation.tiles],
        "left_out": explanation.is_left_out,
        "weight_then": explanation.weight_then,
        "weight_now": explanation.weight_now,
    }
