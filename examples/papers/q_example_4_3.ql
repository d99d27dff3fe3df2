-- Faggian, Lopez and Valiron, Examples 4.3 and 7.1: toss until heads.
-- It is normal with probability 1/2 after 4 steps, 3/4 after 8, and 1 in the limit.
calculus q
def I = λx. x
def Δ = λ!x. meas(H new, I, x !x)
def main = Δ !Δ
