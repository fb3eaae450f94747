"""Internal. Reads a study file."""
