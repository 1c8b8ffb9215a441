"""Open-RMF's nav graphs, and the buildings of its traffic editor that they are made from."""
