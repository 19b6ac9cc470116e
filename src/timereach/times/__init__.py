"""The time model: exact values of four kinds, and the int64 ticks that the layouts work on."""
