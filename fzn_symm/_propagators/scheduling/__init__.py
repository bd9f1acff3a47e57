"""Tasks in time, and boxes in space."""
