import site Gcd = "gcd" :: lambda(Integer, Integer) :: Integer
import site Countdown = "countdown"

Countdown(Gcd(12, 9)) >tickets> repeat(tickets.take)
