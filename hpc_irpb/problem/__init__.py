"""Internal. Instances, plans and protections, and the checker. Uses no kernel."""
