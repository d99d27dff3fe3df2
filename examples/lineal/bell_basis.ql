-- One circuit sends the four kets to the four Bell states. Try `reduce --norm --inner singlet`.
calculus lineal
import lineal

def entangle (a, b) = Cnot (H a, b)
def singlet = entangle |11>

def main = entangle |00>
