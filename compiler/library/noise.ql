-- Random Pauli errors, for programs that study their own correction. Each draws its bits with `chance`.

def bit_flip !p q = when (chance p) X q

def phase_flip !p q = when (chance p) Z q

-- X, Y or Z, each with p / 3. So there is an X in 2 p / 3 of the runs, and a Z in half of those and in some others.
def depolarize !p q =
  let () = assert (p >= 0 and p <= 1) "a probability must be from 0 to 1" in
  let !x = chance (2 * p / 3) in
  let !z = x and chance 0.5 or not x and chance (p / (3 - 2 * p)) in
  when x X q; when z Z q;
  q

-- Each of the 15 pairs of Paulis other than the identity, with p / 15.
def depolarize2 !p (a, b) =
  let () = assert (p >= 0 and p <= 1) "a probability must be from 0 to 1" in
  -- Until one of the four parts has come, the next has a chance of its own. After that each is a fair coin.
  let !part = !(\!hit !share. hit and chance 0.5 or not hit and chance (share * p / (15 - (16 - 2 * share) * p))) in
  let !xa = chance (8 * p / 15) in
  let !za = part xa 4 in
  let !xb = part (xa or za) 2 in
  let !zb = part (xa or za or xb) 1 in
  when xa X a; when za Z a; when xb X b; when zb Z b;
  (a, b)
