-- Dal Lago, Masini and Zorzi, footnote 7.
-- Every finite computation leaves some runs unfinished. The infinite one gives 0 with probability 1.
calculus qstar
def Y = (λ!x. λ!y. y !(x !x !y)) !(λ!x. λ!y. y !(x !x !y))
def toss = meas(H(new(0)))
def main = Y !(λ!f. λ!x. if x then 0 else f toss) toss
