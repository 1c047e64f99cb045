"""Overlap rows: the classic designs, and the exact optimum."""
