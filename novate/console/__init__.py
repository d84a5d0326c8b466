"""The clearing staff's pages, in the Django admin."""
