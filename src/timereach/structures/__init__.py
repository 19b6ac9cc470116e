"""What layouts are made of: a heap in a file, sorted lists in it, timetables, and a search's frontier."""
