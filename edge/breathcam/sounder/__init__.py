"""The monitor's own sound, for when the network or the hub is gone."""
