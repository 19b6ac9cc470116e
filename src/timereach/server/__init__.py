"""The JSON service and its page. This module imports nothing, since every worker process loads it."""
