// Numbers flow through four stages joined by bounded channels.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func stage(f func(int) int, in chan int) chan int {
	out := make(chan int, 64)
	go func() {
		for n := range in {
			out <- f(n)
		}
		close(out)
	}()
	return out
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	source := make(chan int, 64)
	go func() {
		for n := 0; n < size; n++ {
			source <- n
		}
		close(source)
	}()
	tripled := stage(func(n int) int { return n * 3 }, source)
	shifted := stage(func(n int) int { return n + 7 }, tripled)
	sum := 0
	for n := range stage(func(n int) int { return n % 1009 }, shifted) {
		sum = (sum + n) % 1000003
	}
	fmt.Println(sum)
}
