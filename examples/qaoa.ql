-- QAOA for the largest cut of a graph. Try `--arg "gammas=[0.5, 0.9]" --arg "betas=[0.5, 0.25]"`.
import lists
import states

def edges = [(0, 1), (0, 2), (0, 4), (1, 2), (2, 3), (3, 4)]

def layer qs (gamma, beta) = qs |> on_each edges (RZZ (-gamma)) |> map (RX (2 * beta))

-- The number of edges that the measured bits cut, which is 5 at best.
def main !gammas !betas =
  let !sides = measure (fold !layer (uniform 5) (zip gammas betas)) in
  sum (map !(\(i, j). nth i sides xor nth j sides) edges)
