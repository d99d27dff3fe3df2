"""One circuit at many values of its angles, simulated together."""
