"""Internal. Tunes an algorithm's parameters."""
