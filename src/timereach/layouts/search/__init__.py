"""Only the contacts, searched for each question. Uses no other layout."""
