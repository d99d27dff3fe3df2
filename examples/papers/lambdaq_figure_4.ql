-- Díaz-Caro, Arrighi, Gadella and Grattage, Figure 4: teleportation, with two measured bits.
-- The four branches become equal, and `min` merges them into 0.6|0> + 0.8|1>.
calculus lambdaq
def epr = CNOT (H !|0> ⊗ !|0>)
def alice q x = let r ⊗ w = CNOT (q ⊗ x) in H r ⊗ w
def ex !b x = if b then X x else x
def zed !b x = if b then Z x else x
def bob !b1 !b2 y = zed b1 (ex b2 y)
def teleport q =
  let x ⊗ y = epr in
  let !b1 ⊗ !b2 = M{1,2} (alice q x) in
  bob b1 b2 y
def main = teleport (0.6 * |0> + 0.8 * |1>)
