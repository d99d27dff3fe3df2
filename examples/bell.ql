-- A Bell pair: the two bits are random, and always agree.
def main = CNOT (H new, new)
