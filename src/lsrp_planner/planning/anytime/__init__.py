"""The stages of one plan in metres, from the first plan to the answer, within the time limit."""
