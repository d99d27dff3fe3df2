-- Díaz-Caro, Arrighi, Gadella and Grattage, Figure 1: teleportation with no measurement.
-- The third qubit ends in 0.6|0> + 0.8|1>, and the other two in |+>.
calculus lambdaq
def epr = CNOT (H !|0> ⊗ !|0>)
def alice (q, e) = let q ⊗ y = CNOT (q ⊗ e) in H q ⊗ y
def bob (q, y, e) =
  let y ⊗ e = CX (y ⊗ e) in
  let q ⊗ e = CZ (q ⊗ e) in
  q ⊗ y ⊗ e
def teleport q =
  let e1 ⊗ e2 = epr in
  let q ⊗ y = alice (q ⊗ e1) in
  bob (q ⊗ y ⊗ e2)
def main = teleport (0.6 * |0> + 0.8 * |1>)
