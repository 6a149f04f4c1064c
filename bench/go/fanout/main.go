// 2**size goroutines, and waiting for them all.
package main

import (
	"fmt"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
)

var leaves int64
var running sync.WaitGroup

func tree(n int) {
	defer running.Done()
	if n == 0 {
		atomic.AddInt64(&leaves, 1)
		return
	}
	running.Add(2)
	go tree(n - 1)
	tree(n - 1)
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	running.Add(1)
	tree(size)
	running.Wait()
	fmt.Println(leaves)
}
