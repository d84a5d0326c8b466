"""One box that finds a member, a series, a trade or a reference."""
