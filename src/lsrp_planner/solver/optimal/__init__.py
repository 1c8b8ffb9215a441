"""The least sum of costs, for small fleets."""
