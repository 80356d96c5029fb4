"""The pictures in reports."""
