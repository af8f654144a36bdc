"""Chunks: halos, scene-wide reductions, and regions and lines joined across seams."""
