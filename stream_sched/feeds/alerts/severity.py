"""The table that turns an alert's severity into a weight, a duration and a deadline."""

from __future__ import annotations

import tomllib
from importlib import resources
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from stream_sched.feeds.alerts.alert import Alert, Kind, Level
from stream_sched.model.events import Duration
from stream_sched.model.limits import MAX_WEIGHT
from stream_sched.model.times import HOUR_MS

Scale = Literal["magnitude", "wind_kt", "burned_ha", "fire_power_mw"]


def _level_named(name: object) -> Level:
    if not isinstance(name, str) or name.upper() not in Level.__members__:
        raise ValueError(f"must be one of {', '.join(level.label for level in Level)}")
    return Level[name.upper()]


_Level = Annotated[Level, BeforeValidator(_level_named)]
_Hours = Annotated[float, Field(ge=0.01, le=24 * 366)]


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Terms(_Section):
    weight: float = Field(gt=0, le=MAX_WEIGHT)
    duration_s: Duration
    deadline_h: _Hours


class SeverityTable(_Section):
    """See severity.toml for the meaning of each field."""

    threshold: _Level
    max_age_days: float = Field(gt=0)
    levels: dict[_Level, Terms]
    deadline_h: dict[Kind, _Hours]
    scales: dict[Scale, dict[_Level, float]]
    words: dict[Annotated[str, BeforeValidator(str.lower)], _Level]
    min_magnitude: float | None = None  # if set, it takes the threshold's place for earthquakes

    def grade(self, word: str = "", scale: Scale = "magnitude", value: float | None = None) -> Level:
        """The higher of what a severity word and a measured value give."""
        levels = [self.words[word.lower()]] if word.lower() in self.words.keys() - {"unknown"} else []
        if value is not None:
            levels += [Level.MINOR, *(level for level, least in self.scales[scale].items() if value >= least)]
        return max(levels, default=self.words["unknown"])

    def admits(self, alert: Alert) -> bool:
        if self.min_magnitude is not None and alert.magnitude is not None:
            return alert.magnitude >= self.min_magnitude
        return alert.level >= self.threshold

    def time_allowed_ms(self, alert: Alert) -> int:
        return round(self.deadline_h.get(alert.kind, self.levels[alert.level].deadline_h) * HOUR_MS)


def default_table_text() -> str:
    return resources.files(__package__).joinpath("severity.toml").read_text(encoding="utf-8")


def load_table(text: str = "", **settings: Any) -> SeverityTable:
    """The default table, overlaid with TOML `text`, then with the `settings` that are not None. Raises ValueError."""
    try:
        table = _overlay(tomllib.loads(default_table_text()), tomllib.loads(text))
        return SeverityTable.model_validate(
            table | {key: value for key, value in settings.items() if value is not None}
        )
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(str(part) for part in fault["loc"] if part != "[key]")
        cause = "is not a setting" if fault["type"] == "extra_forbidden" else fault["msg"]
        raise ValueError(f"{place} {cause.removeprefix('Value error, ').removeprefix('Input ')}") from None


def _overlay(base: Any, changes: Any) -> Any:
    if isinstance(base, dict) and isinstance(changes, dict):
        return base | {key: _overlay(base.get(key), value) for key, value in changes.items()}
    return changes
