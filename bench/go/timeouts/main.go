// Each answer beats a one-minute timeout, whose timer is stopped.
package main

import (
	"fmt"
	"os"
	"strconv"
	"time"
)

func ask(box chan int, n int) int {
	timer := time.NewTimer(time.Minute)
	defer timer.Stop()
	go func() { box <- n }()
	select {
	case answer := <-box:
		return answer
	case <-timer.C:
		return 0
	}
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	box, total := make(chan int, 1), 0
	for n := size; n > 0; n-- {
		total += ask(box, n)
	}
	fmt.Println(total)
}
