"""All that is measured and not tested."""
