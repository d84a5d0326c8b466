"""Rulebooks, calendars and contract dates as plain functions and values."""
