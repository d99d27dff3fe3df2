-- A memory experiment on the rotated surface code of distance d. Try `--arg d=3 --arg rounds=3 --arg p=0.01`.
-- It gives the number of detection events, which are checks that differ from the round before, and whether the logical
-- qubit has flipped. A decoder would tell the second from where the events lie.
import lists
import noise

def grid !rows !columns = concat (map !(\!r. map !(\c. (r, c)) columns) rows)

-- The check at (r, c) touches rows r - 1 and r, and columns c - 1 and c. It measures X if r + c is odd, and otherwise Z.
def checks !d =
  filter !(\(!r, !c). if (r + c) % 2 then c > 0 and c < d else r > 0 and r < d) (grid (range (d + 1)) (range (d + 1)))

def touched !d (!r, !c) =
  let !inside = !(filter !(\!k. k >= 0 and k < d)) in
  map !(\(r, c). r * d + c) (grid (inside [r - 1, r]) (inside [c - 1, c]))

def check !d !p (qs, (!r, !c)) =
  let (probe, qs) = using (touched d (r, c)) !(\qs. thread (if (r + c) % 2 then CNOT else CZ) (H new, qs)) qs in
  (qs, meas (H probe) xor chance p)

def cycle !d !p (events, before, qs) =
  let (qs, !now) = thread !(check d p) (map !(depolarize p) qs, checks d) in
  (events + sum (map !(\(a, b). a xor b) (zip before now)), now, qs)

def main !d !rounds !p =
  let (qs, first) = thread !(check d 0) (qubits (d * d), checks d) in
  let (events, _, qs) = repeat rounds !(cycle d p) (0, first, qs) in
  let (row, _) = split_at d (measure qs) in
  (events, parity row)
