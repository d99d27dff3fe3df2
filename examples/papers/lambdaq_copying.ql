-- Díaz-Caro, Arrighi, Gadella and Grattage, Section 3.3, with x ⊗ x for x x so that the outcomes show.
-- `λ!x` waits for the measurement, and then copies its outcome. With a plain λx the term is refused.
calculus lambdaq
def main = (λ!x. x ⊗ x) (M{1} ((!|0> + !|1>) / sqrt 2))
