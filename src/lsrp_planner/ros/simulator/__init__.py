"""The node `lsrp_simulator`, which stands in for robots."""
