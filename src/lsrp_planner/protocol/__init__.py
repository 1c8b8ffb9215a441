"""The messages between a robot and the coordinator, and the robot's side of that protocol."""
