-- The circuit of ansatz.ql, measured. It counts the neighbours that differ.
import "ansatz.ql"
import lists

def main !n !angles =
  let (!first, !rest) = uncons (measure (ansatz n angles)) in
  let (_, differences) = thread !(\(last, !bit). (bit, last xor bit)) (first, rest) in
  sum differences
