"""Common tasks from tables of targets, GeoJSON, and tables of ready-made windows."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import orjson

from stream_sched.feeds import windows
from stream_sched.feeds.columns import NAME, Column, key_of
from stream_sched.feeds.errors import FeedError, RowError, shown, some_of
from stream_sched.feeds.events import MAX_BATCH_BYTES, Fields, Remarks, first_fault
from stream_sched.feeds.ids import MAX_NAME_CHARS, label_of, make_ids_distinct
from stream_sched.feeds.places import Places
from stream_sched.feeds.shapes import Shape
from stream_sched.feeds.table import NO_COLUMN, Row, Table
from stream_sched.feeds.text import Hints, Source, read_source
from stream_sched.model.events import Task
from stream_sched.model.limits import MAX_OPEN_TASKS
from stream_sched.model.times import format_time

DEFAULT_WEIGHT = 1.0
DEFAULT_DURATION_S = 10.0
PRIORITY_WORDS = {"low": 1.0, "normal": 3.0, "medium": 3.0, "high": 6.0, "urgent": 10.0, "critical": 10.0}

_COLUMNS = {
    "id": ("id", "task_id", "target_id", "request_id", "order_id"),
    "name": (*NAME, "fid"),
    "weight": ("weight", "priority", "value", "reward", "profit", "score", "importance", "gewicht", "poids", "peso"),
    "duration_s": (
        *("duration", "duration_s", "required_duration", "imaging_duration", "imaging_time", "observation_duration"),
        *("dwell", "dwell_time", "dauer", "durée", "duración"),
    ),
    "not_before": ("not_before", "earliest", "earliest_start", "release_time", "valid_from", *windows.START),
    "deadline": ("deadline", "due", "due_time", "due_date", "latest", "not_after", "valid_until", *windows.END),
    "sensor": ("sensor", "sensor_type", "required_sensor", "required_sensor_type"),
}
_KNOWN_NAMES = [name for names in (*_COLUMNS.values(), windows.NAMES) for name in names]


@dataclass(frozen=True)
class TaskOptions:
    weight: float = DEFAULT_WEIGHT
    duration_s: float = DEFAULT_DURATION_S
    sensor: str | None = None
    id_prefix: str = ""
    hints: Hints = field(default_factory=Hints)


def import_tasks(paths: Sequence[str], options: TaskOptions, remarks: Remarks) -> list[Fields]:
    """The tasks of all the files, with distinct ids. Raises FeedError for a file that cannot be read."""
    sources = (read_source(path, options.hints) for path in dict.fromkeys(paths))
    tasks = [task for source in sources for task in read_tasks(source, options, remarks)]
    if len(tasks) > MAX_OPEN_TASKS:
        raise FeedError(f"{len(tasks):,} tasks are over the limit of {MAX_OPEN_TASKS:,}")
    if renamed := make_ids_distinct(tasks):
        remarks.facts.append(f"{renamed:,} tasks share a name with another, so their ids also give their place")
    return tasks


def read_tasks(source: Source, options: TaskOptions, remarks: Remarks) -> list[Fields]:
    places = Places(source, _KNOWN_NAMES)
    table = places.table
    columns = _find_columns(table)
    where: Callable[[Row], list[Shape]] = partial(_shapes, places)
    if window_table := windows.find_windows(table, places.has_coordinates):
        columns, where = window_table.task_columns(columns), window_table.of
    else:
        source.check_limit(len(table), MAX_OPEN_TASKS, "tasks")
        places.check()
        columns = _with_any_name(table, columns) | ({"radius_km": places.radius} if places.radius else {})
    tasks: list[Fields] = []
    by_id: dict[str, Fields] = {}
    problems = []
    for row in table:
        try:
            for task in [_task(row, place, columns, options) for place in where(row)]:
                if window_table and (first := by_id.setdefault(task["id"], task)) is not task:
                    windows.add_window(first, task, row, columns)
                else:
                    tasks.append(task)
        except RowError as error:
            problems.append(str(error))
    _note_doubts(table, columns, tasks, len(problems))
    remarks.problems += problems
    remarks.warnings += source.notes
    located_by = window_table.columns if window_table else places.columns
    remarks.facts.append(f"{source.name}: read {_describe(table, columns | located_by, options)}")
    return tasks


def _find_columns(table: Table) -> dict[str, Column]:
    source = table.source
    if (weights := source.hints.columns.get("weight", NO_COLUMN)) != NO_COLUMN and not table.chosen("weight"):
        raise source.error(f"has no column {shown(weights)}; {table.describe_columns()}")
    columns = {name: column for name, aliases in _COLUMNS.items() if (column := table.find(*aliases))}
    unused = {column.stem: column.name for column in table.unread(columns.values())}
    for name in ("weight", "duration_s", "not_before", "deadline"):
        ours = _COLUMNS[name][0]
        close = [stem for stem in unused if key_of(ours) in stem] or difflib.get_close_matches(ours, unused, 1, 0.8)
        if close and name not in columns and ours not in source.hints.columns:
            flag = f"--column {shown(f'{ours}={unused[close[0]]}')}"
            source.note(f"the column {shown(unused[close[0]])} was not read; if it is the {ours}, add {flag}")
    return columns


def _with_any_name(table: Table, columns: dict[str, Column]) -> dict[str, Column]:
    """Failing a name that we know, one such as "Volcano Name"; of several, the one that tells most rows apart."""
    names = [column for column in table.columns if column.stem.endswith("name")]
    if "name" in columns or "name" in table.source.hints.columns or not names:
        return columns
    return {"name": max(names, key=lambda column: len(set(table.cells(column))))} | columns


def _task(row: Row, place: Shape, columns: dict[str, Column], options: TaskOptions) -> Fields:
    name, weight = row.text(columns.get("name")), _weight(row, columns.get("weight"))
    if not (identity := row.text(columns.get("id")) or name) and "windows" in place:
        raise row.error("is missing", columns.get("id") or columns["name"])
    identity = identity or label_of(place)
    duration_s = row.seconds(columns.get("duration_s"))
    task = {
        "id": (options.id_prefix + identity)[:MAX_NAME_CHARS],
        "weight": options.weight if weight is None else weight,
        "duration_s": options.duration_s if duration_s is None else duration_s,
        **place,
    }
    for limit in ("not_before", "deadline"):
        if (time_ms := row.time_ms(columns.get(limit), end_of_day=limit == "deadline")) is not None:
            task[limit] = format_time(time_ms)
    if sensor := sensor_name(row.text(columns.get("sensor"))) or options.sensor:
        task["sensor"] = sensor
    if name and name != identity:
        task["meta"] = {"name": name[:MAX_NAME_CHARS]}
    if fault := first_fault(Task, task):
        raise row.error(fault[1], columns.get(fault[0]))
    return task


def _shapes(places: Places, row: Row) -> list[Shape]:
    shapes = places.of(row)
    for area in (shape["geometry"] for shape in shapes if "geometry" in shape):
        from stream_sched.areas import AreaError, check_area  # shapely is slow to import

        try:
            check_area(area)
        except AreaError as error:
            raise row.error(str(error)) from None
    return [places.widened(row, shape) for shape in shapes]


def sensor_name(text: str) -> str:
    """Sensors are matched exactly, so the usual words get one spelling."""
    if text.lower() in ("any", "-", "n/a"):
        return ""
    return text.lower() if text.lower() in ("optical", "sar", "radar") else text


def _weight(row: Row, column: Column | None) -> float | None:
    return PRIORITY_WORDS.get(row.text(column).lower()) or row.number(column)


def _describe(table: Table, columns: dict[str, Column], options: TaskOptions) -> str:
    found = {name: name if c.name == name else f"{name} from {shown(c.name)}" for name, c in columns.items()}
    for name, default, flag in (("weight", options.weight, "weight"), ("duration_s", options.duration_s, "duration")):
        if name not in columns:
            found[name] = f"assumed {name} {default:g} (--{flag})"
        elif blank := table.count_blank(columns[name]):
            found[name] += f", or {default:g} where that is empty ({blank:,} of {len(table):,})"
    unread = [shown(column.name) for column in table.unread(columns.values())]
    return "; ".join(found.values()) + (f"; not read: {some_of(unread)}" if unread else "")


def _note_doubts(table: Table, columns: dict[str, Column], tasks: list[Fields], refused: int) -> None:
    note = table.source.note
    if not len(table):
        note("has no rows, so it gives no task")
    elif 2 * refused > len(table):
        note("most rows were refused; if a column was mistaken for one of ours, leave it out as in --column deadline=-")
    if (weight := columns.get("weight")) and weight.stem == "priority":
        note(f"{shown(weight.name)} was read as the weight: the higher, the more important")
    for task in tasks:
        if "lat" not in task and len(orjson.dumps(task)) > 2 * MAX_BATCH_BYTES:
            note(f"the task {shown(task['id'])} is over 1 MB, which Kafka refuses by default")
