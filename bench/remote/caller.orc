{- Prints how many milliseconds so many lanes take, each making so many calls of a site in turn. -}
val [name, lanesText, callsText] = Arguments()
val (remote, lanes, calls) = (Remote(name), Read(lanesText), Read(callsText))

def lane(n) = if n = calls then true else remote(n) >answer> Ift(answer = n) >> lane(n + 1)

remote(0) >> Rclock() >clock> Ift(and(map(lambda(_) = lane(0), range(0, lanes)))) >> clock.time()
