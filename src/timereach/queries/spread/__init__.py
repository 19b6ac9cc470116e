"""Answers the questions that follow journeys from or to some vertices, wherever they lead."""
