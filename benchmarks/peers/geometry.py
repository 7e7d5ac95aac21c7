"""Passes by brahe and by Skyfield. Neither downloads anything: Earth orientation is zero or built in."""

from __future__ import annotations

import math
from collections.abc import Sequence
from time import perf_counter

import brahe
from skyfield.api import EarthSatellite, load, wgs84

from benchmarks.peers.decoder import Floats
from benchmarks.scenarios import START_MS, Record
from stream_sched.model.times import DAY_MS, format_time
from stream_sched.orbits import Orbit
from stream_sched.orbits.earth import EQUATOR_KM

Pass = tuple[int, int, float, float]  # target, satellite, start and end in ms
_ELEMENTS = "MEAN_MOTION ECCENTRICITY INCLINATION RA_OF_ASC_NODE ARG_OF_PERICENTER MEAN_ANOMALY NORAD_CAT_ID"


def brahe_passes(satellites: Sequence[Record], places_deg: Floats) -> tuple[list[Pass], float]:
    """A day's passes and the seconds a pair, in one call a satellite with brahe's defaults, which use every core."""
    brahe.set_global_eop_provider_from_static_provider(brahe.StaticEOPProvider.from_zero())
    start = brahe.Epoch(format_time(START_MS))
    places = [brahe.PointLocation(lon, lat, 0.0).with_id(row) for row, (lat, lon) in enumerate(places_deg)]
    found, began = [], perf_counter()
    for row, satellite in enumerate(satellites):
        omm = satellite["omm"]
        elements = (omm[key] for key in _ELEMENTS.split())
        orbit = brahe.SGPPropagator.from_omm_elements(brahe.Epoch(omm["EPOCH"] + "Z"), *elements, bstar=omm["BSTAR"])
        # The off-nadir limit alone also lets in the far side of the Earth.
        limits = [brahe.ElevationConstraint(0.0), brahe.OffNadirConstraint(None, float(satellite["max_slew_deg"]))]
        windows = brahe.location_accesses(places, orbit, start, start + DAY_MS / 1000, brahe.ConstraintAll(limits))
        found += [(row, window) for window in windows]
    seconds = (perf_counter() - began) / (len(satellites) * len(places))

    def ms(epoch: brahe.Epoch) -> float:
        return START_MS + 1000 * float(epoch - start)

    return [(window.location_id, row, ms(window.start), ms(window.end)) for row, window in found], seconds


def skyfield_seconds(satellites: Sequence[Record], places_deg: Floats) -> float:
    """The seconds a pair for a day's risings and settings, over the elevation that the slew limit amounts to."""
    timescale = load.timescale(builtin=True)
    start, end = (timescale.utc(1970, 1, 1 + days) for days in (START_MS // DAY_MS, START_MS // DAY_MS + 1))
    places = [wgs84.latlon(lat, lon) for lat, lon in places_deg]
    orbits = [(EarthSatellite.from_omm(timescale, s["omm"]), _elevation_deg(s)) for s in satellites]
    began = perf_counter()
    for orbit, elevation_deg in orbits:
        for place in places:
            orbit.find_events(place, start, end, elevation_deg)
    return (perf_counter() - began) / (len(orbits) * len(places))


def _elevation_deg(satellite: Record) -> float:
    ratio = 1 + Orbit.from_omm(satellite["omm"]).altitude_km / EQUATOR_KM
    return math.degrees(math.acos(ratio * math.sin(math.radians(satellite["max_slew_deg"]))))
