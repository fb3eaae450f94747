"""Internal. The parts of the page that `plot` writes."""
