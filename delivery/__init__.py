"""Statements, netting, matching, obligations and bank messages."""
