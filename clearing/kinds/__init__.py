"""The kinds of file that the base takes. Importing a module declares its kinds."""

from clearing.kinds import calendars, exchanges, members, prices, rulebooks, staff, stoppages, upgrades

__all__ = ["calendars", "exchanges", "members", "prices", "rulebooks", "staff", "stoppages", "upgrades"]
