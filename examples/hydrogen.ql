-- A trial state for the hydrogen molecule, on two qubits: a mix of |10> and |01> that `theta` sets.
-- The least mean of the molecule's Hamiltonian over `theta` is its ground energy. hydrogen.ipynb finds it.
def main theta =
  let (a, b) = CNOT (RY theta new, X new) in
  [a, b]
