-- Lists. A function that takes `xs` without `!` gives every item back, so it serves for qubits too.

def length !xs = fold !(\n _. n + 1) 0 xs

-- The length, and the list.
def counted xs =
  let (n, done) = fold !(\(n, done) x. (n + 1, x :: done)) (0, []) xs in
  (n, reverse done)

def replicate !n !x = map !(\_. x) (range n)

def concat lists = fold !(\done xs. xs ++ done) [] (reverse lists)

def filter !test !xs = concat (map !(\!x. if test x then [x] else []) xs)

def all !test xs = fold !(\so_far x. so_far and test x) 1 xs

def any !test xs = fold !(\so_far x. so_far or test x) 0 xs

def parity bits = fold !(\so_far bit. so_far xor bit) 0 bits

-- The first n items, and the rest.
def split_at !n xs =
  let rec go !k front rest =
    if k <= 0 then (reverse front, rest)
    else match rest with [] -> (reverse front, []) | x :: rest -> go (k - 1) (x :: front) rest in
  go (whole n) [] xs

-- The first item, and the rest.
def uncons xs = match xs with
  | [] -> assert 0 "the list must not be empty"
  | x :: rest -> (x, rest)

-- The item at an index, counted from 0.
def nth !index !xs = let !x = item (whole index) xs in x

-- Applies f to the item at an index.
def at !index !f xs = on (whole index) !f xs

def zip xs ys =
  let !refuse = !(\left_over. let () = assert 0 "the two lists must be equally long" in left_over) in
  let rec go done xs ys = match xs with
    | [] -> (match ys with [] -> reverse done | y :: ys -> refuse (done, y, ys))
    | x :: xs -> match ys with [] -> refuse (done, x, xs) | y :: ys -> go ((x, y) :: done) xs ys in
  go [] xs ys

def unzip pairs = fold !(\(xs, ys) (x, y). (x :: xs, y :: ys)) ([], []) (reverse pairs)

-- `f index x` for each item.
def map_indexed !f xs =
  let rec go !k done xs = match xs with [] -> reverse done | x :: rest -> go (k + 1) (f k x :: done) rest in
  go 0 [] xs

-- Passes a state along the list: `f (state, x)` gives the next state and the new item.
def thread !f (state, xs) =
  let (state, done) = fold !(\(state, done) x. let (state, y) = f (state, x) in (state, y :: done)) (state, []) xs in
  (state, reverse done)

-- A function of pairs, such as CNOT, on the items in like places of two lists.
def pairwise !f (xs, ys) = unzip (map !f (zip xs ys))

-- A function of pairs on the first item and the second, then on the second and the third, and so on.
def chain !f xs =
  let rec go done x rest = match rest with
    | [] -> reverse (x :: done)
    | y :: rest -> f (x, y); go (x :: done) y rest in
  match xs with [] -> [] | x :: rest -> go [] x rest
