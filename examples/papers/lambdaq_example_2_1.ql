-- Díaz-Caro, Arrighi, Gadella and Grattage, Example 2.1, with all 32 amplitudes equal.
-- The outcome 010 leaves the basis states 4, 6, 20 and 22.
calculus lambdaq
def main = M{2,3,5} |+++++>
