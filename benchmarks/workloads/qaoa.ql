-- QAOA on a ring of n nodes, each also joined to the seventh after it. It gives the size of the cut.
import lists
import states

def main !n !layers =
  let !edges = concat (map !(\!i. [(i, (i + 1) % n), (i, (i + 7) % n)]) (range n)) in
  let !layer = !(\qs !l. qs |> on_each edges (RZZ (-0.3 - 0.2 * l)) |> map (RX (0.9 - 0.2 * l))) in
  let !sides = measure (fold !layer (uniform n) (range layers)) in
  sum (map !(\(i, j). nth i sides xor nth j sides) edges)
