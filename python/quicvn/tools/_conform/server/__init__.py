"""Tests a server, by playing its client."""
