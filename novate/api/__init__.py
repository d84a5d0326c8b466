"""The members' API."""
