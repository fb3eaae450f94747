"""What our solvers are measured against. They need the `benchmarks` extra."""
