-- A trial state for the hydrogen molecule, on two qubits: a mix of |10> and |01> that `angle` sets.
-- The least mean of the molecule's Hamiltonian over `angle` is its ground energy. hydrogen.ipynb finds it.
def main angle =
  let (a, b) = CNOT (RY angle new, X new) in
  [a, b]
