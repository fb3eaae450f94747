"""Internal. Workbooks as rows of cells."""
