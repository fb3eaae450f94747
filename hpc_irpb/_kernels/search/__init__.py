"""Internal. The local search of `hybrid`."""
