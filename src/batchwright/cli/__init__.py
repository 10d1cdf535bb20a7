"""The command line. Commands import the library only when run, to keep `--help` quick."""
