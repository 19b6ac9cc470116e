"""Each pair's minimal R-tuples, as sorted lists. Uses `closure`, and no other layout."""
