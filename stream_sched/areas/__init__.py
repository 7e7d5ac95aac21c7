"""GeoJSON areas anywhere on the globe, and the tiles in which they are imaged."""

from stream_sched.areas.region import centre, check_area, split_at_antimeridian
from stream_sched.areas.rings import AreaError
from stream_sched.areas.sphere import circle, swath_km
from stream_sched.areas.tiles import Tile, cut_into_tiles

__all__ = ["AreaError", "Tile", "centre", "check_area", "circle", "cut_into_tiles", "split_at_antimeridian", "swath_km"]
