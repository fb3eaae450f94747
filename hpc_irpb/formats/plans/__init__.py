"""Internal. Plans as planners handle them: paperwork, tables of routes, and plans made for other data."""
