"""The code on the caller's thread: what is known of each robot, and what it may drive next."""
