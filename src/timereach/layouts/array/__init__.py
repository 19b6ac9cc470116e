"""The paper's M_out and M_in. Uses `closure`, and no other layout."""
