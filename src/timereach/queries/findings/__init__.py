"""Works out all that a report says of some cases, as frames. The package `reports` puts it into words and files."""
