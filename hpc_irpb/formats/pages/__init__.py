"""Internal. Pages for a browser."""
