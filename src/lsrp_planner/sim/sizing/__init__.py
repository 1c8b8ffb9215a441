"""Tries fleets of several sizes on one site and one stream of jobs, and names what limits each."""
