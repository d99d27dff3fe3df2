-- Scrambles n qubits by Clifford gates, gives `t` of them a T gate, teleports each, and unscrambles them.
-- It counts the ones. The first eight qubits start in |+>, so the count is random even with no T gate.
import lists
import states

def layer !n qs !l =
  qs |> map_indexed !(\!i q. if (i * i + l) % 3 == 0 then H (S q) else H q)
  |> on_each (map !(\!k. (2 * k + l % 2, 2 * k + l % 2 + 1)) (range ((n - l % 2) // 2))) CNOT

def main !n !depth !t =
  let !scramble = !(\qs. fold !(layer n) qs (range depth)) in
  uniform 8 ++ qubits (n - 8) |> scramble |> on_each (map !(\k. k * n // t) (range t)) T
  |> map !teleport |> adj !scramble |> measure |> sum
