"""The house's own books of positions. It is each member's counterparty (16.27), so it takes no one's word."""
