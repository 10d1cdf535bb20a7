"""From the shop file and the tables of an ERP to events."""
