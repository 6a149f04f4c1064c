// A token passed round 500 goroutines.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	first, done := make(chan int, 1), make(chan int)
	inbox := first
	for id := 1; id <= 500; id++ {
		outbox := first
		if id < 500 {
			outbox = make(chan int, 1)
		}
		go func(id int, inbox, outbox chan int) {
			for n := range inbox {
				if n == size {
					done <- id
					return
				}
				outbox <- n + 1
			}
		}(id, inbox, outbox)
		inbox = outbox
	}
	first <- 0
	fmt.Println(<-done)
}
