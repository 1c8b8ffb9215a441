"""The fleet service: commands in, numbered events out. It knows nothing of ROS or HTTP."""
