"""The workbench: a local page over the API. It computes no physics, and files are its only state."""
