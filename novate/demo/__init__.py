"""A made-up market, sent through the ordinary door."""
