-- The quantum Fourier transform, on a list of qubits with the most significant first.
import lists

-- The transform without its rotations by less than pi / 2 ^ reach.
def approximate_qft !reach qs =
  let rec turn !k q others = match others with
    | [] -> (q, [])
    | c :: rest ->
      if k > reach then (q, c :: rest) else
      CP (pi / 2 ^ k) (c, q);
      let (q, rest) = turn (k + 1) q rest in
      (q, c :: rest) in
  let rec ladder done qs = match qs with
    | [] -> done
    | q :: rest -> let (q, rest) = turn 1 (H q) rest in ladder (q :: done) rest in
  ladder [] qs

-- |x> to the sum over y of exp(2 pi i x y / 2 ^ n) |y>. The list comes back reversed, so there are no swaps.
def qft qs = let (!n, qs) = counted qs in approximate_qft n qs

def inverse_qft qs = adj !qft qs

-- As `measure (qft qs)`, with no two-qubit gate: each outcome steers the rotations of the qubits after it.
def measure_qft qs =
  let rec ladder bits qs = match qs with
    | [] -> bits
    | q :: rest ->
      let !bit = meas (H q) in
      ladder (bit :: bits) (when bit !(map_indexed !(\k. P (pi / 2 ^ (k + 1)))) rest) in
  ladder [] qs

-- As `measure (inverse_qft qs)`. The inverse gives -y wherever the transform gives y.
def measure_inverse_qft qs =
  let rec negated !seen done bits = match bits with
    | [] -> done
    | !bit :: rest -> negated (seen or bit) ((bit xor seen) :: done) rest in
  negated 0 [] (reverse (measure_qft qs))
