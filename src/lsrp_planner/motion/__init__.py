"""The move table, which says who holds which floor when, and the routing of robots in it."""
