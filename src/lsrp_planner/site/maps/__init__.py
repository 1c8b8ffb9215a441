"""The map: its cells, its frame, its walls and the distance to them."""
