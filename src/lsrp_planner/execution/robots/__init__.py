"""What the coordinator knows of each robot, and what the two tell each other."""
