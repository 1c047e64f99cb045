"""Results as text, data and drawings."""
