-- The encodings of Arrighi and Dowek's Section IV. `false` is |0> and `true` is |1>.
calculus lineal

def id x = x

-- Booleans. `And`, `Or` and `Xor` are linear in each argument, and not unitary.
def Not y = y false true
def And x y = x y false
def Or x y = x true y
def Xor x y = x (Not y) y

-- The brackets keep each scalar on its own arm. The paper has the arms of H the other way round.
def Phase y = {y [exp (i * pi / 4) * true] [false]}
def H y = {y [(false - true) / sqrt 2] [(false + true) / sqrt 2]}

-- Tensors. A pair is applied to its selector, where the paper applies the selector to the pair.
def tensor x y f = f x y
def first p = p true
def second p = p false
def both f g (x, y) = (f x, g y)

def Cnot (c, t) = (c, c (Not t) t)

-- Numerals. `n x f` applies f to x, n times.
def zero x f = x
def succ n x f = f (n x f)
def add m n = m n succ
def mul m n = m zero (add n)
def one = succ zero
def two = succ one
def three = succ two
def four = succ three
def five = succ four
def six = succ five
def seven = succ six
def eight = succ seven
def nine = succ eight
def ten = succ nine

-- The one-qubit map g, on each of n + 1 qubits.
def each n g = n g (both g)

-- Deutsch-Jozsa for an oracle u on n input qubits and one output qubit.
def Dj n u = each n H (u (each n H (n true (tensor false))))
