"""Fits the network that says whether a followed chest is still breathing."""
