"""What a unit needs and what it costs: curves, sizing and pricing, each with its derivatives."""
