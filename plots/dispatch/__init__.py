"""A sheet for each vehicle and day, for the driver."""
