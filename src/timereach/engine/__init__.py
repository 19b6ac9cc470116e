"""An open index: building, loading, updating, recovering, checking, describing and exporting it."""
