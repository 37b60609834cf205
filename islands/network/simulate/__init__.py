"""What a network does once it is built: its duties follow from its areas, the conditions and the controls."""
