"""Lower bounds on what a trip takes, whatever its route in the plane."""
