"""The node that connects VDA 5050 vehicles to the coordinator."""
