"""Typed settings, the files that hold them, and the bundled rigs. Import from the modules."""
