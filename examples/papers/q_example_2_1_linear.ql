-- Faggian, Lopez and Valiron, Example 2.1: a linear variable may stand for a qubit.
-- With ⟨x, x⟩ for its body the term is refused, as Remark 3.1 says.
calculus q
def main = (λx. H x) new
