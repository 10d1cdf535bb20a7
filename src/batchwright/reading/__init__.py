"""Reading job lists, shop files and saved plans."""
