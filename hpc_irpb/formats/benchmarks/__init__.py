"""Internal. The formats of the public benchmarks."""
