"""The node `lsrp_coordinator`, which runs a moving fleet."""
