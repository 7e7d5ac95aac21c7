"""GeoJSON builders, and distances worked out independently of the code under test."""

import numpy as np

EARTH_KM = 6371.0


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": [np.asarray(ring).tolist() for ring in rings]}


def multipolygon(*outlines):
    return {"type": "MultiPolygon", "coordinates": [polygon(ring)["coordinates"] for ring in outlines]}


def box_km2(width_deg, south, north):
    return EARTH_KM**2 * np.radians(width_deg) * (np.sin(np.radians(north)) - np.sin(np.radians(south)))


def distance_km(lat_a, lon_a, lat_b, lon_b):
    lat_a, lon_a, lat_b, lon_b = map(np.radians, (lat_a, lon_a, lat_b, lon_b))
    haversine = np.sin((lat_b - lat_a) / 2) ** 2 + np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_b - lon_a) / 2) ** 2
    return 2 * EARTH_KM * np.arcsin(np.sqrt(haversine))
