"""Layouts in the VDMA's Layout Interchange Format. Few real files pass its schema, so none need."""
