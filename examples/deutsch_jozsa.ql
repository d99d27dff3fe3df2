-- Deutsch-Jozsa: one query tells a constant function from one that is 1 on half of its inputs.
import lists
import states

def is_constant !width !f = to_int (uniform width |> phase_oracle !f |> map H |> measure) == 0

-- Gives (1, 0, 0): only the first is constant.
def main = (
  is_constant 4 !(\_. 1),
  is_constant 4 !parity,
  is_constant 4 !(\bits. to_int bits * 5 % 16 < 8)
)
