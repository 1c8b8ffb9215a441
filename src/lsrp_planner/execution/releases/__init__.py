"""Which moves a robot may drive next."""
