"""Jobs, from the queue to their results: runs, tunes and calibrations."""
