"""New routes for a fleet that is moving."""
