"""Driving releases through a Nav2 controller, without ROS."""
