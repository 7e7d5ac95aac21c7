"""Keeps polygon overlay quick. Its cost grows with the pairs of edges that meet, which can be billions."""

from __future__ import annotations

import numpy as np
import shapely

from stream_sched.areas.rings import AreaError, Ring

_FREE_PAIRS = 20_000
_PAIRS_AN_EDGE = 2  # twice what polygons that share all their borders need
_MAX_EDGES_ACROSS_A_LINE = 2_000  # a meridian or a parallel: tiles are cut along those
_EDGES_A_QUERY = 32
_SHORTEST_THINNED = 9


def untangled(polygons: list[list[Ring]]) -> list[list[Ring]]:
    """The same rings, unless they are scribbles: the longest are then thinned until they can be overlaid."""
    while _too_tangled([ring for rings in polygons for ring in rings]):
        longest = max(len(ring) for rings in polygons for ring in rings)
        if longest < _SHORTEST_THINNED:
            raise AreaError("coordinates hold too many rings that cross or crowd each other; merge them first")
        long = max(_SHORTEST_THINNED, longest // 2)
        polygons = [[_thinned(ring) if len(ring) >= long else ring for ring in rings] for rings in polygons]
    return polygons


def _too_tangled(rings: list[Ring]) -> bool:
    count = sum(map(len, rings))
    if count**2 / 2 <= _FREE_PAIRS:
        return False
    ends = np.stack([np.concatenate([r[:-1] for r in rings]), np.concatenate([r[1:] for r in rings])], axis=1)
    for lows, highs in zip(np.sort(ends.min(axis=1).T), np.sort(ends.max(axis=1).T), strict=True):
        across = lows.searchsorted(lows, "right") - highs.searchsorted(lows, "right")
        if across.max(initial=0) > _MAX_EDGES_ACROSS_A_LINE:
            return True
    edges = np.asarray(shapely.linestrings(ends))
    tree = shapely.STRtree(edges)
    # Each pair is found from both sides, and every edge finds itself and its two neighbours.
    allowed = 2 * (_FREE_PAIRS + _PAIRS_AN_EDGE * len(edges)) + 3 * len(edges)
    for first in range(0, len(edges), _EDGES_A_QUERY):
        allowed -= tree.query(edges[first : first + _EDGES_A_QUERY]).shape[1]
        if allowed < 0:
            return True
    return False


def _thinned(ring: Ring) -> Ring:
    """Of each two vertices, drop the one that adds less area, unless even that one is among the ring's main corners."""
    back, ahead = ring[1:-1] - ring[:-2], ring[2:] - ring[1:-1]
    area = np.abs(back[:, 0] * ahead[:, 1] - back[:, 1] * ahead[:, 0])
    pairs = area[: len(area) // 2 * 2].reshape(-1, 2)
    lesser = 2 * np.arange(len(pairs)) + pairs.argmin(axis=1)
    return np.delete(ring, 1 + lesser[area[lesser] <= np.quantile(area, 0.75)], axis=0)
