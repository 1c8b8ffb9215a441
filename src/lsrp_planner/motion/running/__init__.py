"""The move table of a fleet that is driving, by name: all that the coordinator asks of it."""
