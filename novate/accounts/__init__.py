"""Signing in, second factors and API tokens."""
