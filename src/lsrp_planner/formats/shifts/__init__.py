"""The record of a shift: its frames, its totals, its file, and the recorder that writes it."""
