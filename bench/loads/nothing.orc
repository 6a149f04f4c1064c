include "ticking.inc"

ticking(lambda() = Rwait(2000))
