"""The bedside unit: a second computer that sounds for the monitors on a broker."""
