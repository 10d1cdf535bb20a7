"""The planner's page. Each screen is a template with an address, and each button a form."""
