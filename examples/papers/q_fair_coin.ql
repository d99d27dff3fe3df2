-- Faggian, Lopez and Valiron, the program L of the introduction.
-- One toss decides between the identity and Ω, so half of the runs never end.
calculus q
def I = λx. x
def Ω = (λ!x. x !x) !(λ!x. x !x)
def main = meas(H new, I, Ω)
