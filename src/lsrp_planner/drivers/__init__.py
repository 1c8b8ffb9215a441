"""What stands between the coordinator and each kind of robot. All meet `interface.Driver`."""
