"""The compiled loops. They work on vertex ids and ticks, in memory that the store hands them."""
