-- Learns a phase of 0.4 from n experiments, each chosen by the weights so far of 16 guesses. It gives hundredths.
import lists

def guesses = map !(\k. (k + 0.5) / 16) (range 16)

def average !f !weights = sum (map !(\(w, x). w * f x) (zip weights guesses)) / sum weights

def experiment (!weights, q) =
  let !mean = average !(\x. x) weights in
  let !time = 0.5 / (sqrt (average !(\x. (x - mean) ^ 2) weights) + 0.02) in
  let !offset = mean + pi / (2 * time) in
  let probe = P (-offset * time) |+> in
  CP (0.4 * time) (probe, q);
  let !sign = 1 - 2 * meas (H probe) in
  (map !(\(w, x). w * (1 + sign * cos (time * (x - offset))) / 2) (zip weights guesses), q)

def main !n =
  let (!weights, q) = repeat n !experiment (replicate 16 1, |1>) in
  let () = discard q in
  floor (100 * average !(\x. x) weights)
