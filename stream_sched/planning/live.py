"""Stage 2: the plan that emergencies change."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from operator import itemgetter

import numpy as np

from stream_sched.planning import daha, upkeep
from stream_sched.planning.desk import Candidate, Desk, Note, Victim
from stream_sched.planning.layout import Backup, hand_in, lay_out, reserve, set_commandable, take_out
from stream_sched.planning.records import Ints, Merging, Method, Observation, Obstacle, Sensors, Tasks, Windows
from stream_sched.planning.rescue import rescue_task
from stream_sched.planning.state import FAR_MS, NONE
from stream_sched.planning.structs import rows, with_room


class LivePlan:
    """A long-lived plan that grows in place. A call's cost follows the task at hand, not the size of the plan.

    Its decisions depend only on the tasks, windows and observations it holds: never on row numbers, keys or history.

    The observations it starts with are trusted. One with no tasks, or that does not image one of them, is fixed: it is
    never slid, merged into, moved or dropped. Frozen and fixed observations may break rules among themselves.
    """

    def __init__(
        self, sensors: Sensors, tasks: Tasks, windows: Windows, observations: Sequence[Observation], merging: Merging
    ) -> None:
        count = len(tasks.weight)
        self._plan = lay_out(sensors, tasks, windows, observations, merging)
        self._desk = Desk(
            plan=self._plan,
            notes=rows(Note, count),
            candidates=rows(Candidate, int(np.bincount(windows.task).max(initial=0)) + 1),
            victims=rows(Victim, count),
            changed_tasks=rows(int, count),
            found_tasks=rows(int, count),
        )
        self._task_count, self._window_count = count, len(windows.task)
        self._reported = {task: observation for observation in observations for task in observation.tasks}
        # Grown now, or the first emergency would wait while every array is copied.
        self._grow_tasks()
        self._plan.windows = with_room(self._plan.windows, self._window_count + 1)
        for timeline in self._plan.timelines:
            reserve(timeline, 1)

    def freeze(self, commandable_ms: Ints) -> None:
        """What starts before its satellite's time is frozen, and nothing is added or slid to before it."""
        set_commandable(self._plan, commandable_ms)

    def set_task(self, task: int, weight: int, duration_ms: int, urgent: bool, rank: int, windows: Windows) -> None:
        """Append a task or replace one. It is released if its observation, not yet frozen, no longer images it."""
        plan, count = self._plan, len(windows.satellite)
        if task == self._task_count:
            self._append_task()
        self._check(task)
        upkeep.retire_task(plan, task)
        first, end = plan.tasks["first_window"][task], plan.tasks["end_window"][task]
        if count > end - first:
            first, self._window_count = self._window_count, self._window_count + count
            plan.windows = with_room(plan.windows, self._window_count)
            self._desk.candidates = with_room(self._desk.candidates, count + 1)
        own = plan.windows[first : first + count]
        for name, column in windows._replace(task=np.full(count, task))._asdict().items():
            own[name] = column
        for satellite in set(windows.satellite.tolist()):
            reserve(plan.timelines[satellite], count)
        plan.tasks[task] = weight, duration_ms, rank, first, first + count, urgent
        upkeep.enrol_task(self._desk, task)

    def release(self, task: int) -> bool:
        """Take a task out; a composite shrinks. False if the task is frozen or not placed."""
        if not self.is_placed(task) or self._is_frozen(task):
            return False
        upkeep.release(self._desk, task)
        return True

    def forget(self, task: int) -> None:
        """The task's frozen observation failed. That stays and uses budget; the task is free again. Not a change."""
        if not self.is_placed(task):
            return
        reserve(self._plan.timelines[self._plan.placements["satellite"][task]], 1)
        upkeep.forget(self._plan, task)
        if failed := self._reported.pop(task, None):
            rest = failed._replace(tasks=tuple(other for other in failed.tasks if other != task))
            self._reported.update(dict.fromkeys(rest.tasks, rest))

    def put(self, observation: Observation) -> bool:
        """Add an observation exactly as given, if it is legal now. Nothing else moves."""
        return self._hand_in(observation) and upkeep.put(self._desk)

    def refit(self, observation: Observation) -> bool:
        """Add an observation of the same tasks on the same pass, as near to this one as fits. Neighbours may slide."""
        return self._hand_in(observation) and upkeep.refit(self._desk)

    def place(self, task: int, patience_ms: int | None, up_to: Method = Method.DELETE) -> Method | None:
        """Place an unplaced task by CTM-DAHA. A failure leaves no trace."""
        self._check_unplaced(task)
        method = daha.place(self._desk, task, _bounded(patience_ms), int(up_to))
        return None if method == NONE else Method(method)

    def rescue(self, task: int, patience_ms: int | None) -> Method | None:
        """Search much longer for room for a task that `place` has refused. A failure leaves no trace.

        Unlike the other changes it copies the whole plan, to undo its steps.
        """
        self._check_unplaced(task)
        self._desk.patience_ms = _bounded(patience_ms)
        return rescue_task(self._desk, task)

    def by_need(self, tasks: Sequence[int]) -> list[int]:
        """Rule 1: by weight for each window left, the highest first. Tasks with no window left come last."""
        weights, ranks = self._plan.tasks["weight"], self._plan.tasks["rank"]

        def order(task: int) -> tuple[Fraction | int, int]:
            self._check(task)
            chances = daha.count_chances(self._plan, task)
            return -Fraction(int(weights[task]), chances) if chances else 1, ranks[task]

        return sorted(tasks, key=order) if len(tasks) > 1 else list(tasks)

    def has_chance(self, task: int) -> bool:
        """Whether any of a task's windows is not yet too late."""
        self._check(task)
        return daha.count_chances(self._plan, task) > 0

    def is_placed(self, task: int) -> bool:
        self._check(task)
        return bool(self._plan.placements["satellite"][task] != NONE)

    def waiting_with_room(self, satellites: Sequence[int]) -> list[int]:
        """The unplaced urgent tasks that could merge or insert on these satellites now, by need."""
        found: set[int] = set()
        for satellite in set(satellites):
            count = daha.find_waiting_with_room(self._desk, self._plan.timelines[satellite].satellite)
            found.update(self._desk.found_tasks[:count].tolist())
        return self.by_need(list(found))

    def obstacles(self, task: int) -> list[Obstacle]:
        """What keeps a task out of each of its windows, were it not placed. Changes nothing."""
        tasks = self._plan.tasks
        with self._set_aside(task) if self.is_placed(task) else nullcontext():
            return [self._obstacle(window) for window in range(tasks["first_window"][task], tasks["end_window"][task])]

    def take_changes(self, next_key: int) -> tuple[list[int], list[Observation]]:
        """The keys gone and the observations new or altered since the last call. New ones get keys from `next_key`."""
        changed = self._desk.changed_tasks[: self._desk.changed_count].tolist()
        before = {old.key: old for task in changed if (old := self._reported.pop(task, None))}
        upkeep.list_changes(self._desk)
        altered = []
        for observation in sorted(take_out(self._plan), key=itemgetter(1, 2)):
            if observation.key == NONE:
                upkeep.set_key(self._plan, observation.tasks[0], next_key)
                observation, next_key = observation._replace(key=next_key), next_key + 1
            self._reported.update(dict.fromkeys(observation.tasks, observation))
            if before.pop(observation.key, None) != observation:
                altered.append(observation)
        return [gone.key for gone in sorted(before.values(), key=itemgetter(1, 2))], altered

    def _hand_in(self, observation: Observation) -> bool:
        """Pass an observation to the kernels, if its tasks are free to be imaged by it."""
        tasks = observation.tasks
        if not tasks or len(set(tasks)) < len(tasks) or any(map(self.is_placed, tasks)):
            return False
        if len(tasks) > 1 and self._plan.merging == Merging.NONE:
            return False
        reserve(self._plan.timelines[observation.satellite], 1)
        hand_in(self._plan, [observation])
        return True

    def _obstacle(self, window: int) -> Obstacle:
        _, satellite, start_ms, end_ms, roll_mdeg, _ = self._plan.windows[window : window + 1].item()
        possible = daha.find_obstacles(self._desk, window)
        victims = self._desk.victims[: self._desk.victim_count if possible else 0]
        victims = victims[np.argsort(self._plan.tasks["rank"][victims["task"]])]
        neighbours, budget = (tuple(victims["task"][victims["for_budget"] == why].tolist()) for why in (False, True))
        return Obstacle(satellite, start_ms, end_ms, roll_mdeg, not possible, neighbours, budget)

    @contextmanager
    def _set_aside(self, task: int) -> Iterator[None]:
        """Take a placed task out for a while."""
        plan = self._plan
        reserve(plan.timelines[plan.placements["satellite"][task]], 1)
        backup = Backup(plan)
        if not self.release(task):
            upkeep.forget(plan, task)
        try:
            yield
        finally:
            backup.restore()

    def _check(self, task: int) -> None:
        if not 0 <= task < self._task_count:
            raise IndexError(f"there is no task {task}")

    def _check_unplaced(self, task: int) -> None:
        if self.is_placed(task):
            raise ValueError(f"task {task} is already placed")

    def _is_frozen(self, task: int) -> bool:
        placements = self._plan.placements
        return bool(placements["start_ms"][task] < self._plan.timelines[placements["satellite"][task]].commandable_ms)

    def _append_task(self) -> None:
        plan, task = self._plan, self._task_count
        self._task_count += 1
        if task == len(plan.tasks):
            self._grow_tasks()
        for placements in (plan.placements, plan.saved_placements):
            placements[task] = NONE, 0, NONE, NONE, NONE, False

    def _grow_tasks(self) -> None:
        capacity = 2 * len(self._plan.tasks) + 1
        for owner, names in (
            (self._plan, ("tasks", "placements", "saved_placements", "touched_tasks", "entries")),
            (self._desk, ("notes", "victims", "changed_tasks", "found_tasks")),
        ):
            for name in names:
                setattr(owner, name, with_room(getattr(owner, name), capacity))


def _bounded(patience_ms: int | None) -> int:
    return FAR_MS if patience_ms is None else min(patience_ms, FAR_MS)
