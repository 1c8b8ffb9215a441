"""Runs plans on a moving fleet. It takes in the robots' progress, and releases their next moves."""
