-- Faggian, Lopez and Valiron, Example 4.4.
-- Measuring half of a Bell pair leaves the other half in |0> or |1>.
calculus q
def I = λx. x
def main = let ⟨x, y⟩ = CNOT ⟨H new, new⟩ in meas(y, I, I) x
