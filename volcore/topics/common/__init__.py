"""What topics are written with."""
