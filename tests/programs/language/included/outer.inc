include "inner.inc"
def outer() = inner
