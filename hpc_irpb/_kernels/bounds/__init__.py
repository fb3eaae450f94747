"""Internal. Separation of cuts and pricing of routes, for lower bounds."""
