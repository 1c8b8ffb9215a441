"""Building the roadmap of each robot size from the map."""
