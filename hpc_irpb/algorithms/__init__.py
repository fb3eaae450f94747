"""Internal. The algorithms, behind one interface."""
