// Eight producers and five consumers share one bounded buffer of job records.
package main

import (
	"fmt"
	"os"
	"strconv"
	"sync"
)

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	const producerCount, consumerCount = 8, 5
	type job struct{ producer, weight int }
	type result struct{ count, total int }
	jobs := make(chan job, 50)
	results := make(chan result)
	for i := 0; i < consumerCount; i++ {
		go func() {
			var r result
			for j := range jobs {
				r.count++
				r.total += j.weight + j.producer
			}
			results <- r
		}()
	}
	var producers sync.WaitGroup
	for id := 1; id <= producerCount; id++ {
		producers.Add(1)
		go func(id int) {
			defer producers.Done()
			for left := size / producerCount; left > 0; left-- {
				jobs <- job{id, left * id % 1000}
			}
		}(id)
	}
	producers.Wait()
	close(jobs)
	count, total := 0, 0
	for i := 0; i < consumerCount; i++ {
		r := <-results
		count += r.count
		total += r.total
	}
	fmt.Printf("(%d, %d)\n", count, total)
}
