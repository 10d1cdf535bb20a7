"""What a user states and gets, and the checker."""
