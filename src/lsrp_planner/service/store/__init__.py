"""The one store behind `state_file`: records, numbered events, and what a full disk does."""
