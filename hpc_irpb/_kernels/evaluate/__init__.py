"""Internal. Prices plans, as planned and under realised demand."""
