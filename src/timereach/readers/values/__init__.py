"""Step 4: columns to labels and times, and rows to batches."""
