"""What all readers share: files, text, YAML and the wording of refusals."""
