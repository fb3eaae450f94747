"""Internal. The `hybrid` solver."""
