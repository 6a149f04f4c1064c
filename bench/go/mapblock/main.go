// A concurrent map and filter over a function that blocks on a service.
package main

import (
	"fmt"
	"os"
	"strconv"
	"sync"
)

type request struct {
	n     int
	reply chan int
}

var requests = make(chan request, 256)

func ask(n int) int {
	reply := make(chan int, 1)
	requests <- request{n, reply}
	return <-reply
}

func concurrentMap(f func(int) int, items []int) []int {
	results := make([]int, len(items))
	var running sync.WaitGroup
	running.Add(len(items))
	for i := range items {
		go func(i int) {
			results[i] = f(items[i])
			running.Done()
		}(i)
	}
	running.Wait()
	return results
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	go func() {
		for r := range requests {
			r.reply <- r.n * 31 % 1009
		}
	}()
	items := make([]int, 200)
	for i := range items {
		items[i] = i
	}
	total := 0
	for r := 0; r < size; r++ {
		mapped := concurrentMap(func(n int) int { return ask(n + r) }, items)
		for i, answer := range concurrentMap(ask, mapped) {
			if answer%2 == 0 {
				total += mapped[i]
			}
		}
	}
	fmt.Println(total)
}
