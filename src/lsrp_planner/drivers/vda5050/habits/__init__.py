"""Learns from a vehicle's factsheet and answers where the vehicle departs from the standard."""
