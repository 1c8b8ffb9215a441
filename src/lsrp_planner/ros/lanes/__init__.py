"""What the nodes offer for lanes: goals by the names of places, and closures."""
