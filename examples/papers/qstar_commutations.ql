-- Dal Lago, Masini and Zorzi, the rules l.cm and r.cm of Figure 2.
-- Leftmost reduction moves both applications under the pattern before the qubits exist.
calculus qstar
def main = CNOT ((λ⟨a, b⟩. λc. ⟨H a, (λ!bit. if bit then X else I) (meas(b)) c⟩) ⟨new(0), new(1)⟩ (new(0)))
