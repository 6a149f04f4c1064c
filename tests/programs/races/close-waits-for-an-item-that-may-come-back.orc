-- The select has been given a job when the channel is closed, but may yet lose to the other channel.
val (jobs, other, done) = (Channel(), Channel(), Channel())

Let(other.get() >> stop | other.get() | jobs.get() >job> done.put(job)) >> stop
| Rwait(1) >> repeat(jobs.get) >job> done.put(job) >> stop
| Rwait(2) >> other.put(1) >> other.put(2) >> jobs.put("job") >> jobs.close() >>
  Println(jobs.getAll()) >> stop
; done.getAll()
{-
OUTPUT:
[]
["job"]
-}
