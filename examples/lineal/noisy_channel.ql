-- Scalars as probabilities: the type Bool -> Bool guarantees that the channel loses none.
calculus lineal
types probabilistic

type Bool = forall X. X -> X -> X

def noisy : Bool -> Bool = \x. 9/10 * x + 1/10 * x false true

def main : Bool = noisy (noisy true)
