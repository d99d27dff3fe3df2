-- Superdense coding: one qubit of a shared Bell pair carries two classical bits.
import states

def send (!z, !x) =
  let (alice, bob) = bell in
  when x X alice; when z Z alice;
  measure_bell (alice, bob)

-- Each message arrives as it was sent.
def main = map !send [(0, 0), (0, 1), (1, 0), (1, 1)]
