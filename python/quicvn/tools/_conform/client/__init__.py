"""Tests a client, by playing its server."""
