"""Fits the network that weighs a lead over time."""
