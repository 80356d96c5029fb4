"""What the reports say, apart from how they look."""
