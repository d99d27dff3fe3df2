-- The type of a state says which state it is. `check --types` prints the one inferred for main.
calculus lineal
types quantum

type T = forall X Y. X -> Y -> X
type F = forall X Y. X -> Y -> Y

def had : (F -> (F + T) / sqrt 2) & (T -> (F - T) / sqrt 2) =
  \x. if x then |-> else |+>

def phase : (F -> F) & (T -> i * T) =
  \x. if x then i * true else false

def main = had (phase (phase (had false)))
