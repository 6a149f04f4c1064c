// Scatter and gather: asks three in-memory services, keeps two answers and falls back on a failure.
package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"time"
)

var errRefused = errors.New("refused")

func gather(size int) int {
	type request struct {
		n     int
		reply chan int
	}
	service := func(factor int) func(int) chan int {
		requests := make(chan request, 16)
		go func() {
			for r := range requests {
				r.reply <- r.n * factor
			}
		}()
		return func(n int) chan int {
			reply := make(chan int, 1)
			requests <- request{n, reply}
			return reply
		}
	}
	checked := func(n int) (int, error) {
		if n%5 == 0 {
			return 0, errRefused
		}
		return n, nil
	}
	a, b, c, total := service(1), service(2), service(3), 0
	timer := time.NewTimer(time.Minute)
	for n := 0; n < size; n++ {
		x, late, z, y := a(n), b(n), c(n), 0
		timer.Reset(time.Minute)
		select {
		case y = <-late:
		case <-timer.C:
		}
		if v, err := checked(<-x + y + <-z + 1); err == nil {
			total += v
		}
	}
	return total
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	fmt.Println(gather(size))
}
