// Mutable arrays.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	crossed := make([]bool, size+1)
	primes := 0
	for i := 2; i <= size; i++ {
		if !crossed[i] {
			primes++
			for j := i * i; j <= size; j += i {
				crossed[j] = true
			}
		}
	}
	fmt.Println(primes)
}
