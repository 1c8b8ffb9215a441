"""The caller's thread: what is known of each robot, and which moves it may drive next."""
