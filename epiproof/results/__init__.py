"""The objects that users get back, each of which prints itself as a short report."""
