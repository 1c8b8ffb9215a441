"""What readers see. The service's thread only takes a snapshot; the server's makes the document."""
