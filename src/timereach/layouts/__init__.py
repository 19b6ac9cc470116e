"""The ways to lay an index out in its closure file. They see vertex ids and ticks only."""
