"""From a route along the network to straight runs and curves."""
