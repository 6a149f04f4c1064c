// A semaphore lets eight jobs at a time call a service that runs behind two channels.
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

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	slots, requests := make(chan struct{}, 8), make(chan request, 8)
	go func() {
		for r := range requests {
			r.reply <- r.n * r.n % 1009
		}
	}()
	var lock sync.Mutex
	var running sync.WaitGroup
	total := 0
	for n := 0; n < size; n++ {
		slots <- struct{}{}
		running.Add(1)
		go func(n int) {
			defer running.Done()
			reply := make(chan int, 1)
			requests <- request{n, reply}
			answer := <-reply
			lock.Lock()
			total += answer
			lock.Unlock()
			<-slots
		}(n)
	}
	running.Wait()
	fmt.Println(total)
}
