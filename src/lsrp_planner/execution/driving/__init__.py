"""The robot's side of a release: its bends and speeds, and when to give it up."""
