-- A repetition code of distance d, whose qubits flip and whose checks misread by the chance p.
-- It gives the number of detection events, and whether the majority of the qubits has flipped.
import lists
import noise

def differ !p (a, b) =
  let check = new in
  CNOT (a, check); CNOT (b, check);
  (meas (bit_flip p check), (a, b))

def cycle !d !p (events, before, qs) =
  let (qs, !now) = thread !(\(qs, !i). let (bit, qs) = using (i, i + 1) !(differ p) qs in (qs, bit))
    (map !(bit_flip p) qs, range (d - 1)) in
  (events + sum (map !(\(a, b). a xor b) (zip before now)), now, qs)

def main !d !rounds !p =
  let (events, _, qs) = repeat rounds !(cycle d p) (0, replicate (d - 1) 0, qubits d) in
  (events, 2 * sum (measure qs) > d)
