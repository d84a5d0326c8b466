"""Carrying contracts and deadlines along when a calendar, a contract's date or a rulebook changes."""
