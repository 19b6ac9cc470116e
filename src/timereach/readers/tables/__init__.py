"""Step 2: text, records, frames and objects to tables."""
