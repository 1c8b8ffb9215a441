"""What each robot is doing for the dispatcher. All of it runs on the service's thread."""
