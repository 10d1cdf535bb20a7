"""Small changes to a plan that leave the rest in place: fitting, moving and quoting."""
