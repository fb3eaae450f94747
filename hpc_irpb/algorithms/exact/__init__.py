"""Internal. The `exact` solver and its MILP."""
