"""Polls alert feeds, and passes on only what is new."""
