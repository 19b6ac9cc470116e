"""Step 3: which column is what."""
