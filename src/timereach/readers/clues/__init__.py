"""What a title or a cell suggests. Both finding a header and choosing roles go by these."""
