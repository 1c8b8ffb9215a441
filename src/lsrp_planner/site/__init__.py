"""From an occupancy grid and a fleet to the solver's graph, and from its plans back to metres."""
