-- So many RZZ gates on pairs that are picked by their indices, between two layers of H.
import states

def main !n !gates =
  let !pairs = map !(\!k. (7 * k % n, (7 * k + 1 + k % (n - 1)) % n)) (range gates) in
  uniform n |> on_each pairs (RZZ 0.3) |> map H |> measure
