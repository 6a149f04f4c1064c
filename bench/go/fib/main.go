// Calls and small-integer arithmetic. With a second argument, the top calls get goroutines.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func fib(n int) int {
	if n < 2 {
		return n
	}
	return fib(n-1) + fib(n-2)
}

func parallel(n, levels int) int {
	if levels == 0 || n < 2 {
		return fib(n)
	}
	left := make(chan int)
	go func() { left <- parallel(n-1, levels-1) }()
	return parallel(n-2, levels-1) + <-left
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	if len(os.Args) == 2 {
		fmt.Println(fib(size))
	} else {
		fmt.Println(parallel(size, 8))
	}
}
