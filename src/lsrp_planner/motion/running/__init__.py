"""The move table of a fleet that is driving: the operations that the coordinator needs."""
