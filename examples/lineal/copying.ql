-- A variable stands for a base term, so using it twice copies in that basis, and does not clone.
-- The brackets make a base term of a whole state's description, and that can be used twice.
calculus lineal

def copied = (\x. (x, x)) |+>
def prepared_twice = (\x. ({x}, {x})) [|+>]

def main = copied - prepared_twice
