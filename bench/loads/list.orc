{- A list of 64 Mi cells of 16 bytes, which is built and then replaced four times, cell by cell. -}
include "ticking.inc"
def build(n, cells) = if n = 0 then cells else build(n - 1, n : cells)
def rewrite([], cells) = cells
def rewrite(first:rest, cells) = rewrite(rest, first + 1 : cells)
def rewriteOften(n, cells) = if n = 0 then cells else rewriteOften(n - 1, rewrite(cells, []))

ticking(lambda() = rewriteOften(4, build(2 ** 26, [])))
