def main = (|0> + |1>) / sqrt 2  -- error: state
