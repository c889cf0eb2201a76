"""The optional background map, from an XYZ tile server."""
