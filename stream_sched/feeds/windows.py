"""A table of ready-made windows: a row for each chance that one satellite has to image one task."""

from __future__ import annotations

from typing import NamedTuple

from stream_sched.feeds.columns import SATELLITE, Column
from stream_sched.feeds.errors import RowError, shown
from stream_sched.feeds.events import Fields, first_fault
from stream_sched.feeds.shapes import Shape
from stream_sched.feeds.table import Row, Table
from stream_sched.model.events import Window
from stream_sched.model.limits import MAX_WINDOWS_PER_TASK
from stream_sched.model.times import format_time

START = ("start", "start_time", "start_date", "window_start", "access_start", "begin", "aos")
END = ("end", "end_time", "end_date", "window_end", "access_end", "stop", "stop_time", "los")
_ROLL = ("roll", "roll_deg", "roll_angle", "slew_angle", "look_angle", "off_nadir", "off_nadir_angle")
NAMES = (*SATELLITE, *START, *END, *_ROLL)


class WindowTable(NamedTuple):
    table: Table
    satellite: Column
    start: Column
    end: Column
    roll_deg: Column

    @property
    def columns(self) -> dict[str, Column]:
        return {"satellite": self.satellite, "start": self.start, "end": self.end, "roll_deg": self.roll_deg}

    def task_columns(self, columns: dict[str, Column]) -> dict[str, Column]:
        """Those that describe the task and not the window."""
        columns = {name: column for name, column in columns.items() if column not in self.columns.values()}
        if "name" in columns and "id" in columns and columns["id"].key == "id" and self._is_unique(columns["id"]):
            del columns["id"]  # it numbers the windows
        if "id" not in columns and "name" not in columns:
            self.table.require("name")
        duration = columns.get("duration_s")
        if duration and not self.table.chosen("duration") and self._gives_lengths(duration):
            self.table.source.note(f"{shown(duration.name)} is each window's length, so it is not the task's duration")
            del columns["duration_s"]
        return columns

    def of(self, row: Row) -> list[Shape]:
        if not any(map(row.text, self.columns.values())):
            return [{"windows": []}]
        start_ms, end_ms = row.time_ms(self.start), row.time_ms(self.end)
        window = {
            "satellite": row.text(self.satellite) or None,
            "start": None if start_ms is None else format_time(start_ms),
            "end": None if end_ms is None else format_time(end_ms),
            "roll_deg": row.degrees(self.roll_deg),
        }
        if fault := first_fault(Window, window):
            name, cause = fault
            raise row.error("is missing" if name and window[name] is None else cause, self.columns.get(name))
        return [{"windows": [window]}]

    def _is_unique(self, column: Column) -> bool:
        return len(set(self.table.cells(column))) == len(self.table)

    def _gives_lengths(self, duration: Column) -> bool:
        """As in STK's access reports."""
        matches = []
        for row in self.table:
            try:
                start_ms, end_ms, seconds = row.time_ms(self.start), row.time_ms(self.end), row.seconds(duration)
            except RowError:
                continue
            if start_ms is not None and end_ms is not None and seconds is not None:
                matches.append(abs(end_ms - start_ms - 1000 * seconds) < 1000)
        return bool(matches) and all(matches)


def find_windows(table: Table, has_coordinates: bool) -> WindowTable | None:
    """None for a table of targets."""
    found = [table.find(*names) for names in (SATELLITE, START, END, _ROLL)]
    if not all(found) and (has_coordinates or found.count(None) > 1):
        return None
    windows = WindowTable(table, *(table.require(*names) for names in (SATELLITE, START, END, _ROLL)))
    if windows.roll_deg.stem.startswith("offnadir"):
        table.source.note(f"{shown(windows.roll_deg.name)} was read as the roll: left of the track must be negative")
    return windows


def add_window(first: Fields, task: Fields, row: Row, columns: dict[str, Column]) -> None:
    """Give a task the window of a later row, which may leave the task's own cells empty."""
    if len(first["windows"]) >= MAX_WINDOWS_PER_TASK:
        raise row.error(f"the task {shown(task['id'])} is over the limit of {MAX_WINDOWS_PER_TASK:,} windows")
    for name, column in columns.items():
        if row.text(column) and task.get(name) != first.get(name):
            raise row.error(f"differs from the first row of the task {shown(task['id'])}", column)
    first["windows"] += task["windows"]
