"""What a user states and gets."""
