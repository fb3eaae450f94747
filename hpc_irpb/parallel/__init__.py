"""Internal. Schedules tasks without knowing what they are. The only package that knows MPI."""
