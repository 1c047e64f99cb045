"""The checks, the two engines and certificates."""
