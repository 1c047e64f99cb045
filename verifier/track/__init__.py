"""The layout's side of the proof: paths, overruns and flank branches. Nothing here reads a claim."""
