"""Making results readable: short forms of formulas, their printing, and documents that hold them."""
