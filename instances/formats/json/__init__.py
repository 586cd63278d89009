"""Our own files, and GeoJSON."""
