-- The Fourier transform on two qubits, written as what it does to each ket. It finds the period of a state.

lineal sign = \c. if c then -true else true
lineal quarter = \c. if c then i * true else true

gate fourier 2 = \(a, b).
  ((false + sign b) / sqrt 2, (false + (if a then -(quarter b) else quarter b)) / sqrt 2)

state even = (|00> + |10>) / sqrt 2

def main = fourier even
