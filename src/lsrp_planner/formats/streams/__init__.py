"""Streams of jobs to simulate: what one holds, and how a spreadsheet's file of them is read."""
