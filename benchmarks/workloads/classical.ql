-- A random number generator's value after n steps. There is no qubit.
def after !n !x = if n == 0 then x else after (n - 1) ((48271 * x + 11) % 2147483647)

def main !n = after n 1
