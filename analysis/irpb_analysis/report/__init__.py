"""Internal. The report: which tables and figures it holds, and how they are written."""
