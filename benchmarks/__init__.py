"""Measurements of speed, memory and fault detection. docs/figures.md has the commands and their results."""
