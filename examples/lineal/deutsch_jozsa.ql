-- Arrighi and Dowek's parametric Deutsch-Jozsa, on three input qubits.
-- The oracle is balanced, so the inputs do not come back as zeros: the result is |1011>.
calculus lineal
import lineal

def uneven (a, b, c, y) = (a, b, c, Xor (Xor a c) y)

def main = Dj three uneven
