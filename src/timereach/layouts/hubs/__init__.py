"""Hub labels: R-tuples only to and from well-placed vertices. Uses `search` for all that labels do not answer."""
