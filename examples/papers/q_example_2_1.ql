-- Faggian, Lopez and Valiron, Example 2.1 and Remark 4.7.
-- Copying a boxed `new` makes two qubits, which end as a Bell pair.
calculus q
def main = (λ!x. CNOT ⟨H x, x⟩) !new
