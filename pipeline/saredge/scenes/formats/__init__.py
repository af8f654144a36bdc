"""A reader for each format. Every one returns raw bands."""
