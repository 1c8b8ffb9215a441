"""What a robot and the coordinator tell each other, and the robot's side of that exchange."""
