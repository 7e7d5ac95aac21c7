"""Inputs that pull the ground from under a plan: a new definition, an outage, a failed observation."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import replace

from stream_sched.engine.arrivals import CANCELLED, cut_waiting_areas
from stream_sched.engine.reasons import stranded, unknown_satellite
from stream_sched.engine.state import ONLY, Definition, ObservationRow, OutageRow
from stream_sched.engine.turn import Ruling, Turn
from stream_sched.model.decoding import quote
from stream_sched.model.events import FleetEvent, OutageEvent, Policy, ReportEvent, ms_at_least
from stream_sched.model.outputs import MethodName
from stream_sched.model.times import format_time

Candidate = tuple[ObservationRow, str | None]  # an observation to put back, and the id it had


def on_fleet(turn: Turn, event: FleetEvent, refused: Container[str | None]) -> None:
    state, former = turn.state, turn.state.definition
    known = {satellite["id"]: satellite for satellite in former.satellites} if former else {}
    satellites = {satellite.id: satellite.model_dump() for satellite in event.satellites}
    # One bad element set must not take a working satellite out of the fleet.
    kept = {name: fields for name, fields in known.items() if name in refused and name not in satellites}
    definition = Definition(
        satellites=tuple(fields for _, fields in sorted((satellites | kept).items())),
        stations=tuple(station.model_dump() for station in event.stations or ()),
        lead_time_ms=ms_at_least(event.lead_time_s),
        policy=(event.policy or Policy()).model_dump(),
    )
    if definition == former:
        return
    departed = _lift_departed(turn, satellites | kept) if former else []
    state.definitions.put(ONLY, definition)
    turn.fleet.drop_board()
    if former is None:
        _take_up_waiting(turn)
        return
    fresh = {s["id"] for s in definition.satellites if _orbit(s) != _orbit(known.get(s["id"], s))}
    loss = Ruling("waiting", "fleet_changed", "Its observation is not legal for the fleet as now defined.")
    _repair(turn, turn.fleet.constellation.index, loss, departed, fresh)


def warn_of_lost_orbits(turn: Turn) -> None:
    """Name each satellite whose orbit gives out before the open horizons end."""
    if not turn.fleet.is_defined:
        return
    constellation = turn.fleet.constellation
    spans = constellation.spans(turn.state.horizons.values())
    lost_ms: dict[str, int] = {}
    for span in (span for span in spans if span[1] > turn.now_ms):
        lost_ms = constellation.lost_ms(span) | lost_ms
    turn.warnings += (
        f"satellite {quote(name)} has no passes or contacts from {format_time(at_ms)}: "
        "its orbit has decayed by then, or SGP4 cannot follow it; send fresh elements"
        for name, at_ms in sorted(lost_ms.items())
    )


def on_outage(turn: Turn, event: OutageEvent) -> None:
    row = OutageRow(event.satellite, event.start_ms, event.end_ms)
    turn.state.outages.put(f"{row.satellite} {row.start_ms} {row.end_ms}", row)
    if not turn.fleet.is_defined:
        return
    span = f"from {format_time(event.start_ms)} to {format_time(event.end_ms)}"
    _repair(turn, {event.satellite}, Ruling("waiting", "outage", f"{event.satellite} is out {span}."))
    caught = [
        name
        for name, o in turn.state.observations.items()
        if o.satellite == row.satellite and o.start_ms < row.end_ms and o.end_ms > row.start_ms
    ]
    if caught:
        names = ", ".join(sorted(caught)[:10])
        turn.warnings.append(f"too late to withdraw from the outage: {names}; report as failed any that do not fly")


def on_report(turn: Turn, event: ReportEvent) -> None:
    state, row = turn.state, turn.state.observation(event.observation)
    if row is None or event.status == "imaged":
        return
    board, tasks = turn.board, state.holders(event.observation, row)
    if event.observation in state.flown or turn.is_frozen(row):
        for task in tasks:
            if board.plan.is_placed(board.rows[task]):
                board.plan.forget(board.rows[task])
            turn.unplace(task)
    else:
        for task in tasks:
            turn.release(task)
    for task in tasks:
        if task in state.closures:
            state.tasks.drop(task)
        else:
            turn.losses[task] = Ruling("waiting", "observation_failed", f"{event.observation} was reported failed.")
            turn.answer(task)
    turn.failed = event.observation
    turn.place(task for task in tasks if task in turn.ledger.waiting)


def restore(turn: Turn, candidates: Sequence[Candidate], recentre: Container[str], method: MethodName) -> list[str]:
    """Put observations onto a board built without them. Gives their tasks that found no place on the same pass.

    All that can stay exactly go first, the most valuable before the rest, so that little changes and a smaller
    budget costs the cheapest tasks.
    """
    state, board = turn.state, turn.board

    def is_open(task: str) -> bool:
        return task in board.rows and task not in state.closures and not board.plan.is_placed(board.rows[task])

    def value(candidate: Candidate) -> tuple[bool, float, int, str]:
        row = candidate[0]
        tasks = [state.tasks[task] for task in row.tasks if task in state.tasks]
        weight_per_ms = sum(task.weight for task in tasks) / (row.end_ms - row.start_ms)
        return not any(task.urgent for task in tasks), -weight_per_ms, row.start_ms, row.satellite

    misfits = []
    for row, name in sorted(candidates, key=value):
        intact = row.tasks and all(map(is_open, row.tasks))
        drifted = intact and row.satellite in recentre and board.is_off_centre(row, published=name is not None)
        if not (intact and not drifted and board.put(row, name, exactly=True)):
            misfits.append((row, name))
    homeless: list[str] = []
    for whole, name in misfits:
        row = replace(whole, tasks=tuple(filter(is_open, whole.tasks)))
        # One that is published may stay off centre rather than lose its place; a new one may not begin so.
        if row.tasks and not (board.put(row, name, exactly=False) or (name and board.put(row, name, exactly=True))):
            homeless += row.tasks
    turn.settle(others=method)
    return homeless


def _repair(
    turn: Turn, satellites: Container[str], loss: Ruling, homeless: Sequence[str] = (), recentre: Container[str] = ()
) -> None:
    """Lift all that can still change on some satellites, keep what is legal, and place the rest elsewhere."""
    state = turn.state
    movable = [
        (o, name) for name, o in state.observations.items() if o.satellite in satellites and not turn.is_frozen(o)
    ]
    candidates: list[Candidate] = []
    for row, name in sorted(movable, key=lambda pair: (pair[0].start_ms, pair[1])):
        tasks = turn.lift(name)
        for task in tasks:
            if task in state.closures:  # cancelled while frozen, and now within reach again
                turn.drop_task(task)
                turn.answer(task, None if task in state.areas else CANCELLED)
            elif state.tasks[task].missed_by == name:  # updated while frozen, and rejected then
                state.tasks.put(task, replace(state.tasks[task], missed_by=None))
                turn.answer(task)
        candidates.append((replace(row, tasks=tuple(tasks)), name))
    turn.fleet.drop_board()
    homeless = [*homeless, *restore(turn, candidates, recentre, "rearrange")]
    turn.losses.update(dict.fromkeys(homeless, loss))
    turn.place(list(turn.ledger.waiting))
    turn.place(task for task in homeless if not state.tasks[task].urgent)


def _lift_departed(turn: Turn, staying: Container[str]) -> list[str]:
    """Withdraw what can still be withdrawn from satellites that leave the fleet, judged as they were last defined."""
    turn.former = turn.fleet.constellation
    leaving = [
        name for name, o in turn.state.observations.items() if o.satellite not in staying and not turn.is_frozen(o)
    ]
    return [task for name in leaving for task in turn.lift(name)]


def _take_up_waiting(turn: Turn) -> None:
    """The first definition: what came before it can now be cut into tiles and placed."""
    _name_unknown_satellites(turn)
    cut_waiting_areas(turn)
    turn.place(list(turn.ledger.waiting))
    # A horizon that came before the fleet has not been searched yet, so it can take the tiles too.
    for name, horizon in list(turn.state.horizons.items()):
        turn.state.horizons.put(name, replace(horizon, next_rank=turn.state.head.next_rank))


def _name_unknown_satellites(turn: Turn) -> None:
    """After the fleet these tasks would have been refused. They are kept: a later definition may have the satellite."""
    known = turn.fleet.constellation.index
    astray = sorted(
        (task.rank, name, task)
        for name, task in turn.state.tasks.items()
        if any(window[0] not in known for window in task.windows or ())
    )
    for _, name, task in astray:
        if ruling := stranded(turn, task):
            turn.answer(name, ruling)
    if astray:
        _, name, task = astray[0]
        more = f" {len(astray) - 1:,} more name an unknown satellite." if len(astray) > 1 else ""
        turn.warnings.append(f"task {quote(name)} came before the fleet. {unknown_satellite(turn, task)}{more}")


def _orbit(satellite: dict[str, object]) -> tuple[object, object]:
    return satellite["tle"], satellite["omm"]
