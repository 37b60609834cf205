"""Free variables, the chain rule and the step."""
