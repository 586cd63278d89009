"""The printed papers of a plan: a page for the coordinator, and one for each vehicle and day."""
