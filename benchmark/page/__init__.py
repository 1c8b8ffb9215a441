"""The operator page beside a large fleet: how fluid it is, and what open pages cost the fleet."""
