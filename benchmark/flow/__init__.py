"""A fleet at work, through ROS and against the real coordinator."""
