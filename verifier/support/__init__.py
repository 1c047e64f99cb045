"""What every layer needs and no railway knowledge: errors, numbers, files, progress."""
