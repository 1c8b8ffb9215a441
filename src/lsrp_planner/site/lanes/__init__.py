"""A site's own lanes: the graph as it was drawn, and the roadmap layer that is made of it."""
