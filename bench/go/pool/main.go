// Eight workers take jobs that each call a service, which runs behind two channels.
package main

import (
	"fmt"
	"os"
	"strconv"
)

const workers = 8

type request struct {
	n     int
	reply chan int
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	jobs, requests, totals := make(chan int, workers), make(chan request, workers), make(chan int)
	go func() {
		for r := range requests {
			r.reply <- r.n * r.n % 1009
		}
	}()
	for i := 0; i < workers; i++ {
		go func() {
			reply, total := make(chan int, 1), 0
			for n := range jobs {
				requests <- request{n, reply}
				total += <-reply
			}
			totals <- total
		}()
	}
	for n := 0; n < size; n++ {
		jobs <- n
	}
	close(jobs)
	total := 0
	for i := 0; i < workers; i++ {
		total += <-totals
	}
	fmt.Println(total)
}
