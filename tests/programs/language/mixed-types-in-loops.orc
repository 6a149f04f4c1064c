{- One function, called with every kind of value that its operators accept. -}
def total([], sum) = sum
def total(x:xs, sum) = total(xs, sum + x)
def kind(0) = "zero"
def kind([]) = "empty"
def kind(_) = "other"
(total([1, 2], 0), total([0.5, 2], 1), total([1, [2]], "s"), total([{. b = 2 .}], {. a = 1 .}), map(kind, [0, 0.0, [], "0", Array(0)]))
{-
OUTPUT:
(3, 3.5, "s1[2]", {. a = 1, b = 2 .}, ["zero", "zero", "empty", "other", "empty"])
-}
