-- Díaz-Caro, Arrighi, Gadella and Grattage, Section 3.3, with x ⊗ x for x x so that the outcomes show.
-- Under `!` the measurement itself is copied, so the two outcomes are independent.
calculus lambdaq
def main = (λ!x. x ⊗ x) !(M{1} ((!|0> + !|1>) / sqrt 2))
