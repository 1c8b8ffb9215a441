"""Simulated robots and sites to try the coordinator on, and Gazebo worlds."""
