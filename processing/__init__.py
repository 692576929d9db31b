"""Pure functions on arrays: peaks, tandem models, tuning, identification. Import from the subpackages."""
