"""Internal. The study file, the tasks that it implies, and their execution."""
