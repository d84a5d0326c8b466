"""Every file goes through here: first from bytes to a sheet of text cells, then from cells to typed rows."""
