"""Position reports, netting, open interest, trades and cash."""
