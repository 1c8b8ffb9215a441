"""Robots to try the coordinator on: a follower, simulators, and Gazebo worlds."""
