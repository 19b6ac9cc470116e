"""Step 1: files, archives and encodings to blocks of lines."""
