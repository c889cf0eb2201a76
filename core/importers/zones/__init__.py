"""Reads no-fly zones from ED-269, ED-318, GeoJSON, KML, KMZ or OpenAir."""

from core.importers.zones.adding import import_zones, is_zone_file

__all__ = ["import_zones", "is_zone_file"]
