// Many goroutines blocked at once, then released.
package main

import (
	"fmt"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
)

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	gate := make(chan struct{})
	var running sync.WaitGroup
	var done int64
	running.Add(size)
	for n := 0; n < size; n++ {
		go func() {
			<-gate
			atomic.AddInt64(&done, 1)
			running.Done()
		}()
	}
	for n := 0; n < size; n++ {
		gate <- struct{}{}
	}
	running.Wait()
	fmt.Println(done)
}
