"""Streams of jobs to simulate: what one holds, and how they are read from files."""
