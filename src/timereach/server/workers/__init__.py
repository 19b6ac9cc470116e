"""Runs the processes that answer the server's questions and make its changes."""
