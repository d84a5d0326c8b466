"""The base: rulebooks, calendars, members, the journal, the schedule and the tables."""
