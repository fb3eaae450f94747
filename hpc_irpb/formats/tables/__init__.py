"""Internal. Tables, whether they are CSV files or sheets."""
