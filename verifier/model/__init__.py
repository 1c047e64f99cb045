"""The station and the findings about it, as frozen data that remembers where it was read."""
