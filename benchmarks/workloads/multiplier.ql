-- Multiplies every number of n - 1 bits at once by a power of 3, modulo 2 ^ n - 59. From n = 8 it takes adders.
import arithmetic
import states

def main !n =
  let (product, work) = multiply_mod (3 ^ (n // 2)) (2 ^ n - 59) (new :: uniform (n - 1), qubits (n + 2)) in
  let () = discard work in
  measure product
