"""What is answered: the network, its plain-Python check and costing, rating and pinch targets."""
