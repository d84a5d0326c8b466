"""Who may sign in, how they come to, and the log of it."""
