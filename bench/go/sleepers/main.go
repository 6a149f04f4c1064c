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
	var starting, running sync.WaitGroup
	var done atomic.Int64
	starting.Add(size)
	running.Add(size)
	for n := 0; n < size; n++ {
		go func() {
			starting.Done()
			<-gate
			done.Add(1)
			running.Done()
		}()
	}
	starting.Wait()
	close(gate)
	running.Wait()
	fmt.Println(done.Load())
}
