-- Repeat-until-success. Both compile to a `while` when every failure leads back to the same state.

-- `attempt x` gives (success, x). Gives x after the first success.
def repeat_until_success !attempt x =
  let (success, x) = attempt x in
  if success then x else repeat_until_success !attempt x

-- Runs the box until its result, which holds no qubit, passes the test.
def sample_until !test !draw =
  let !result = draw in
  if test result then result else sample_until !test !draw
