"""What an archive carries besides its files, so that no later release can rewrite the past."""
