"""From dated shorelines to transects, positions and rates of change."""
