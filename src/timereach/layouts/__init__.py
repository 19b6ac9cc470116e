"""The ways to store what answers a question, each in a folder of its own, behind `base`, on ids and ticks only."""
