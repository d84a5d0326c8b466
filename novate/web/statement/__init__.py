"""A member's daily statement, which the member and staff see alike."""
