"""The map and the fleet as they come in and are changed, and the planner that follows them."""
