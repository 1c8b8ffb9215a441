"""What orchestrators ask for, and where that sends each robot."""
