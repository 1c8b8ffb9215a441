"""The `lsrp` command. It needs no ROS."""
