"""The built-in instances and their best known fronts."""
