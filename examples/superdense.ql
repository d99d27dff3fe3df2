-- Superdense coding: one qubit of a shared Bell pair carries two classical bits.
import states

def send (!z, !x) =
  let (alice, bob) = bell in
  let alice = if x then X alice else alice in
  let alice = if z then Z alice else alice in
  measure_bell (alice, bob)

-- Each message arrives as it was sent.
def main = map !send [(0, 0), (0, 1), (1, 0), (1, 1)]
