"""The questions of the command line and of the service: from their options to the library, and back as JSON."""
