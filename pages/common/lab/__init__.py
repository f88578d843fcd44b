"""The three parts of the Lab page."""
