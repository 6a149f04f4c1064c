// Sorts a slice of pseudo-random numbers.
package main

import (
	"fmt"
	"os"
	"sort"
	"strconv"
)

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	numbers, seed := make([]int, size), 42
	for i := range numbers {
		seed = (seed*1103515245 + 12345) % 2147483648
		numbers[i] = seed % 100000
	}
	sort.Ints(numbers)
	acc := 0
	for _, n := range numbers {
		acc = (acc*31 + n) % 1000003
	}
	fmt.Println(acc)
}
