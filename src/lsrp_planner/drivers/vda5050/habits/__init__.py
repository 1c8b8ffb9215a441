"""Learning, from a vehicle's factsheet and its answers, where it departs from the standard."""
