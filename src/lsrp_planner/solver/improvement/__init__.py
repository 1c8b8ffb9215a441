"""Making a valid plan cheaper, for as long as there is time."""
