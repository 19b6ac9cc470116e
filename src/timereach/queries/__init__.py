"""The questions that an index answers, from labels and times to the layouts and back."""
