-- Publishes `decisive` as soon as a test gives it, or its opposite once every test has given that.
def race[A](Boolean, lambda(A) :: Boolean, List[A]) :: Boolean
def race(decisive, _, []) = ~decisive
def race(decisive, test, item:rest) =
  Let(
    val here = test(item) && true
    Ift(here = decisive) >> decisive
    | race(decisive, test, rest) >later> (if later = decisive then later else here)
  )
