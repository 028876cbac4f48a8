"""Refuses a job that would not fit in memory, before it has taken any."""
