"""How often plans fail, if each triangle is read as a probability distribution."""
