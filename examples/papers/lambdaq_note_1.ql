-- Díaz-Caro, Arrighi, Gadella and Grattage, Note 1 and Section 3.1.
-- Measuring both places of a product is measuring each, with the squared amplitudes as probabilities.
calculus lambdaq
def q1 = 0.6 * !|0> + 0.8 * !|1>
def q2 = (!|0> + i * !|1>) / sqrt 2
def main = let x ⊗ y = M{1,2} (q1 ⊗ q2) in x ⊗ y
