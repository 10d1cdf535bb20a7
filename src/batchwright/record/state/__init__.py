"""What the record knows at one moment."""
