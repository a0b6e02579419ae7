"""Fits the detector's two models on the simulator."""
