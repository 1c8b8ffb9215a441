"""Reads the VDMA's Layout Interchange Format. Few real files pass its schema, so it is lenient."""
