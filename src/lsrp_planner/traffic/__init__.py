"""Runs plans on a moving fleet: progress in, what each robot may drive next out."""
