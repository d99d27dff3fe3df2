-- A variational circuit on n qubits. `angles` has a list for each layer, with a pair for each qubit.
import lists

def ansatz !n !angles =
  fold !(\qs pairs. chain CNOT (map !(\(q, (y, z)). RZ z (RY y q)) (zip qs pairs))) (qubits n) angles

def main !n !angles = ansatz n angles
