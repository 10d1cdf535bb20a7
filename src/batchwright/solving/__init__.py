"""The table of methods, and the wiring of the default one."""
