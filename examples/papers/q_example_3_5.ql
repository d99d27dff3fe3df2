-- Faggian, Lopez and Valiron, Example 3.5.
-- Leftmost and rightmost reduction put these qubits in opposite registers. The programs are equal up to re-indexing.
calculus q
def main = CNOT ⟨RY 1.0 new, RY 0.4 new⟩
