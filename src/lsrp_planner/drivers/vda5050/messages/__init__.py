"""The messages of VDA 5050, read and written in each of its versions."""
