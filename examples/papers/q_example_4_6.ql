-- Faggian, Lopez and Valiron, Example 4.6. A toss builds its multidistribution {1/2 I new, 1/2 Ω}.
-- A lax lifting can reduce Ω for ever, as `trace --choose 1,1,1,3,3,3` does.
-- The strict one steps both, and so is normal with probability 1/2.
calculus q
def I = λx. x
def Ω = (λ!x. x !x) !(λ!x. x !x)
def main = meas(H new, I new, Ω)
