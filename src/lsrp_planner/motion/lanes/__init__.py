"""What lanes add to routing and to the move table."""
