-- One attempt of Shor's algorithm to find the order of 2 modulo n.
import "../../examples/shor.ql"

def main !n = guess_order 2 n
