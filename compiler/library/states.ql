-- Common states, and teleportation.
import lists

-- The number n, on a list of qubits.
def basis !width !n = map !(\bit. new bit) (to_bits width n)

-- Every number of that width, with equal amplitudes.
def uniform !width = map H (qubits width)

-- |00> + |11>.
def bell = CNOT (H new, new)

-- |0...0> + |1...1>.
def ghz !n = chain CNOT (on 0 H (qubits n))

-- |10...0> + |01...0> + ... + |0...01>.
def w_state !n =
  let rec spread !left q =
    if left <= 1 then [q] else
    let (q, r) = CRY (2 * acos (1 / sqrt left)) (q, new) in
    CNOT (r, q);
    q :: spread (left - 1) r in
  let () = assert (n >= 1) "a W state needs at least one qubit" in
  spread (whole n) |1>

-- The bits (z, x) for which the pair was `bell` with X^x and Z^z on one half.
def measure_bell (a, b) = CNOT (a, b); H a; (meas a, meas b)

-- The same state, on another qubit.
def teleport q =
  let (a, b) = bell in
  let (z, x) = measure_bell (q, a) in
  when x X b; when z Z b;
  b
