"""An event-driven scheduler for Earth-observation satellites."""
