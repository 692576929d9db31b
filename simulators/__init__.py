"""A virtual gas chromatograph, and servers that speak the wire protocols of its instruments."""
