"""Internal. Lower bounds on weighted sums of cost and risk."""
