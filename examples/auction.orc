{- An ascending auction. Each round goes to the first bidder to raise; it ends when nobody does in time. -}

def bidder(name, budget, hesitation) =
  lambda(price) = Rwait(hesitation) >> Ift(price + 10 <= budget) >> (name, price + 10)

def auction(bidders, (leader, price)) =
  val raise =
    each(bidders) >bid> bid(price) >(name, _) as offer> Ift(name /= leader) >> Some(offer)
    | Rwait(300) >> None()
  raise >Some(offer)> auction(bidders, offer) | raise >None()> "sold to " + leader + " for " + price

auction(
  [bidder("north", 35, 5), bidder("east", 100, 40), bidder("west", 500, 60000)], ("nobody", 0)
)

{-
OUTPUT:
"sold to east for 40"
-}
