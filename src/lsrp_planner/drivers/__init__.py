"""The drivers, which connect each kind of robot to the coordinator. See `interface.Driver`."""
