"""Internal. The judge of plans. It shares no code with any solver."""
