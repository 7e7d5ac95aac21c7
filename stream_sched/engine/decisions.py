"""The decisions that a turn owes: to what arrived, and to every task whose place changed."""

from __future__ import annotations

from copy import deepcopy

from stream_sched.engine.deltas import header
from stream_sched.engine.reasons import NO_FLEET, why_waiting
from stream_sched.engine.state import AreaRow, Placement, TaskRow
from stream_sched.engine.tiles import tile_ids
from stream_sched.engine.turn import Ruling, Turn
from stream_sched.engine.uplink import StationContact
from stream_sched.model.outputs import Contact, Decision, Outcome
from stream_sched.model.times import format_time


def issue_decisions(turn: Turn) -> list[Decision]:
    """First for what arrived, then for the others in their order of arrival, then for the areas they belong to."""
    state, writer = turn.state, _Writer(turn)
    stirred = [
        (state.tasks[name].rank, name)
        for name, old, new in state.placements.changes()
        if name in state.tasks and name not in state.closures and _id(old) != _id(new)
    ]
    names = dict.fromkeys([*turn.answers, *(name for _, name in sorted(stirred))])
    tasks = [name for name in names if name not in state.areas]
    decisions = {name: writer.for_task(name) for name in tasks}
    parents = (task.area for name in tasks if (task := writer.row_of(name)) and task.area)
    areas = dict.fromkeys(name for name in (*names, *parents) if name in state.areas)
    return [*decisions.values(), *(writer.for_area(name, state.areas[name], decisions) for name in areas)]


def _id(placement: Placement | None) -> str | None:
    return placement.observation if placement else None


class _Writer:
    def __init__(self, turn: Turn) -> None:
        self._turn = turn
        self._state = turn.state
        self._header = header(turn)
        self._version = turn.state.head.version

    def row_of(self, name: str) -> TaskRow | None:
        state = self._state
        area = state.areas.get(name) or state.areas.before(name)
        task = self._turn.unkept.get(name) or state.tasks.get(name) or state.tasks.before(name)
        return task or (area.task if area else None)

    def for_task(self, name: str) -> Decision:
        ruling, task = self._turn.answers.get(name), self.row_of(name)
        if ruling is None and (placement := self._state.placements.get(name)):
            return self._scheduled(name, task, placement)
        return self._unscheduled(name, task, ruling or self._standing(name))

    def for_area(self, name: str, area: AreaRow, decided: dict[str, Decision]) -> Decision:
        """An area is scheduled once any tile is, and names the first observation still to come."""
        state, tiles = self._state, tile_ids(name, area)
        imaged = {tile for tile in tiles if (c := state.closures.get(tile)) and c.why == "imaged" and c.covers_tile}
        covered = imaged | set(filter(state.covers_tile, tiles))
        placed = {t: p for t in tiles if (p := state.placements.get(t)) and (t in covered or not state.is_missed(t))}
        live = [(row.start_ms, tile) for tile, p in placed.items() if (row := state.observations.get(p.observation))]
        if ruling := self._turn.answers.get(name):
            decision = self._unscheduled(name, area.task, ruling)
        elif live:
            decision = self._scheduled(name, area.task, placed[min(live)[1]])
        else:
            decision = self._unscheduled(name, area.task, self._unserved(tiles, decided))
        shares = (share for tile, share in zip(tiles, area.shares, strict=True) if tile in covered)
        decision["tiles"], decision["share_covered"] = len(tiles), float(f"{sum(shares):.4g}")
        return decision

    def _unserved(self, tiles: list[str], decided: dict[str, Decision]) -> Ruling:
        """An area with nothing to come stands as its first open tile does or, with none open, the last to close."""
        for tile in tiles:
            if tile in self._state.tasks and tile not in self._state.placements:
                return self._standing(tile)
        for decision in (decided[tile] for tile in tiles if tile in decided):
            return Ruling(decision["outcome"], decision["reason"], decision["detail"])
        return NO_FLEET

    def _standing(self, name: str) -> Ruling:
        task, loss = self._state.tasks[name], self._turn.losses.get(name)
        if not task.urgent:
            loss = loss or Ruling("waiting", "next_horizon", "It has no place in the plan.")
            return loss._replace(detail=f"{loss.detail} It waits for the next horizon.")
        why = why_waiting(self._turn, task)
        return loss._replace(detail=f"{loss.detail} {why.detail}") if loss else why

    def _begin(self, name: str, task: TaskRow | None, outcome: Outcome) -> Decision:
        decision: Decision = {
            "type": "decision",
            **self._header,  # type: ignore[typeddict-item]
            "task": name,
            "outcome": outcome,
            "version": self._version,
        }
        if task and task.meta is not None:
            decision["meta"] = deepcopy(task.meta)
        return decision

    def _unscheduled(self, name: str, task: TaskRow | None, ruling: Ruling) -> Decision:
        decision = self._begin(name, task, ruling.outcome)
        decision["reason"], decision["detail"] = ruling.reason, ruling.detail
        return decision

    def _scheduled(self, name: str, task: TaskRow | None, placement: Placement) -> Decision:
        decision, row = self._begin(name, task, "scheduled"), self._state.observations[placement.observation]
        decision["observation"], decision["method"] = placement.observation, placement.method
        decision["satellite"] = row.satellite
        decision["start"], decision["end"] = format_time(row.start_ms), format_time(row.end_ms)
        frozen = self._turn.is_frozen(row)
        if frozen:
            decision["detail"] = "Its observation is frozen, and flies as it was planned."
        constellation = self._turn.fleet.constellation
        if constellation.uplink.has_stations and (satellite := constellation.index.get(row.satellite)) is not None:
            if not frozen and (upload := constellation.uplink.upload_contact(satellite, self._turn.now_ms)):
                decision["upload"] = _as_record(upload)
            if downlink := constellation.uplink.next_contact(satellite, row.end_ms + 1):
                decision["downlink"] = _as_record(downlink)
        return decision


def _as_record(contact: StationContact) -> Contact:
    return {"station": contact.station, "start": format_time(contact.start_ms), "end": format_time(contact.end_ms)}
