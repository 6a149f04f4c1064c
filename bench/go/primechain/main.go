// A growing chain of filters, each a thread between two channels.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func primechain(size int) int {
	in := make(chan int, 16)
	go func(out chan int) {
		for n := 2; n < size; n++ {
			out <- n
		}
		close(out)
	}(in)
	for count := 0; ; count++ {
		prime, ok := <-in
		if !ok {
			return count
		}
		out := make(chan int, 16)
		go func(in chan int) {
			for n := range in {
				if n%prime != 0 {
					out <- n
				}
			}
			close(out)
		}(in)
		in = out
	}
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	fmt.Println(primechain(size))
}
