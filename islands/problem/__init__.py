"""What is asked: streams, cost formulas, loop hydraulics and the files that hold them."""
