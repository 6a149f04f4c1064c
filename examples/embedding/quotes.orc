{- Definitions for a host program to call. -}

def quote(seller, delay, price) = Rwait(delay) >> {. seller = seller, price = price .}

def offers(quantity) = quote("north", 10, 12 * quantity) | quote("south", 200, 9 * quantity)
