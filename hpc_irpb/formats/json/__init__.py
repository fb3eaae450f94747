"""Internal. Instance and front files."""
