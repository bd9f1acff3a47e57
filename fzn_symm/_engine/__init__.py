"""Domains, the trail, events and the propagation queue."""
