"""The store behind `state_file`: records, numbered events, and coping with a full disk."""
