"""One island: genetic operators and compiled refinement. No Ray, no run files, no printing."""
