-- Layers of rotations and CZ gates on n qubits. After each, three qubits are measured and kept. It counts their ones.
import lists

def look (ones, qs) !place =
  let (bit, qs) = using place !(\q. let !bit = meas q in (bit, new bit)) qs in
  (ones + bit, qs)

def layer !n (ones, qs) !l =
  map_indexed !(\!i q. RZ (3 * cos (i * l + 2)) (RY (sin (1 + i + n * l)) q)) qs;
  on_each (map !(\!k. (2 * k + l % 2, 2 * k + l % 2 + 1)) (range ((n - l % 2) // 2))) CZ qs;
  fold !look (ones, qs) (map !(\k. (k * n // 3 + l) % n) (range 3))

def main !n !layers =
  let (ones, qs) = fold !(layer n) (0, qubits n) (range layers) in
  let () = discard qs in
  ones
