"""Deriving a table, ranking variants, placing buttons and optimising overlaps."""
