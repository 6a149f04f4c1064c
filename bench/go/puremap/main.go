// An expensive pure function over 1,000 items. With a second argument, each gets a goroutine.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func churn(n, x int) int {
	for ; n > 0; n-- {
		x = (x*31 + n) % 1000003
	}
	return x
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	results := make(chan int, 1000)
	for item := 0; item < 1000; item++ {
		if len(os.Args) == 2 {
			results <- churn(size, item)
		} else {
			go func(item int) { results <- churn(size, item) }(item)
		}
	}
	total := 0
	for item := 0; item < 1000; item++ {
		total += <-results
	}
	fmt.Println(total)
}
