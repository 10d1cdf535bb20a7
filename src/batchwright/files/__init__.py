"""Reading job lists as people save them, and writing plans."""
