"""Answers the questions about a list of cases: whom they met, how they are linked, and what a report says of them."""
