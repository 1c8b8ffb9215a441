"""Drives a differential-drive robot that has no controller of its own."""
