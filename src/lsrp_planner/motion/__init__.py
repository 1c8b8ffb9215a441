"""Who sweeps which floor when, and straight, curved and timed routes among them."""
