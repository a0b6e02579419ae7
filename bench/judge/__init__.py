"""Fits the judge's two networks on the simulator, and plots what they go by."""
