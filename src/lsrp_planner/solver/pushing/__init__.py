"""LSRP itself: robots that push each other aside, and swap in corridors."""
