"""The node `lsrp_planner`, which answers each request with a whole plan."""
