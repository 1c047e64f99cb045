"""Proves railway interlocking tables safe, or shows the routes that can collide."""
