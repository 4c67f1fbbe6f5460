"""Export to SPICE."""
