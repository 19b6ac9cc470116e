"""Holds the compiled searches for what a layout cannot answer by itself."""
