"""From other people's files to our events: orbits, stations, targets and agency alerts."""
