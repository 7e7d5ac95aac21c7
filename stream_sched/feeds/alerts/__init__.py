"""Agency alerts, as `emergency` and `cancel` events."""

from stream_sched.feeds.alerts.importing import ImportedAlerts, import_alerts
from stream_sched.feeds.alerts.tasking import AlertOptions

__all__ = ["AlertOptions", "ImportedAlerts", "import_alerts"]
