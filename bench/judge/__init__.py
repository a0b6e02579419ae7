"""Fits the judge's two scorers on the simulator, and plots what they go by."""
