"""Internal. One run: its islands, migration, budget and history."""
