"""A VDA 5050 master control, which presents each vehicle to the coordinator as a robot."""
