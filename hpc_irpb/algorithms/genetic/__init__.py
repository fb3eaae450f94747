"""Internal. The paper's NSGA-II and MOICA, and the encoding that users' algorithms share with them."""
