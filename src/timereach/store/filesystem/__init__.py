"""Makes the system calls on an index's directory and files, in an order that survives a crash."""
