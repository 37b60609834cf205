"""Pinch analysis: what any network needs at least, worked out from the streams before any design."""
