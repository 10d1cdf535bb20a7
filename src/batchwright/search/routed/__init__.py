"""The search for plants: routes, tools, pins and a price on moves."""
