"""Transfers and give-ups: positions that change hands with no trade on the exchange."""
