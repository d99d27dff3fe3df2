"""The partial evaluator: classical work happens now, quantum work becomes a circuit."""
