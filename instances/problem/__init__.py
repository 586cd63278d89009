"""An instance as its user states it: sites, vehicles, fuzzy numbers and matrices."""
