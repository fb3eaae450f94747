"""Internal. Bounds that every feasible plan obeys, and the causes that they prove when they cannot all hold."""
