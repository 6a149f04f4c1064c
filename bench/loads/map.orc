{- A map of 4 Mi strings, at about 256 bytes an entry, which is built and then replaced four times. -}
include "ticking.inc"
val size = 4194304
val (entries, filler) = (Map(), padding(128))

ticking(lambda() = times(5 * size, lambda(n) = entries.put("key " + n * 7919 % size, filler + n)))
