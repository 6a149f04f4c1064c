{- Chameneos: ten creatures meet in pairs at a mall and change colour. -}
val size = 500
val creatureCount = 10

type Reply = Partner(_) | Closed()

val mall = Channel()

def complement(mine, other) = if mine = other then mine else 3 - mine - other

def broker(0) = signals(creatureCount) >> mall.get() >(_, inbox)> inbox.put(Closed()) >> stop
def broker(left) =
  mall.get() >(firstColour, firstInbox)>
  mall.get() >(secondColour, secondInbox)>
  firstInbox.put(Partner(secondColour)) >> secondInbox.put(Partner(firstColour)) >> broker(left - 1)

def creature(start) =
  val inbox = Channel()
  def visit(colour, met) =
    mall.put((colour, inbox)) >> inbox.get() >reply> react(reply, colour, met)
  def react(Partner(other), colour, met) = visit(complement(colour, other), met + 1)
  def react(Closed(), _, met) = met
  visit(start, 0)

broker(size) | sum(map(lambda(id) = creature(id % 3), range(0, creatureCount)))
{-
OUTPUT:
1000
-}
