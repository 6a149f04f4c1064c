// A Monte Carlo simulation of a year's savings.
package main

import (
	"fmt"
	"math"
	"os"
	"strconv"
)

func random(seed int) int { return seed * 48271 % 2147483647 }

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	seed, losses, total := 42, 0, 0.0
	for year := 0; year < size; year++ {
		balance := 1000.0
		for month := 0; month < 12; month++ {
			seed = random(seed)
			luck := float64(seed) / 2147483647.0
			growth := 1.005 + 0.08*(luck-0.5)
			balance = balance*growth + 25.0
		}
		if balance < 1300.0 {
			losses++
		}
		total += balance
	}
	fmt.Printf("(%d, %d)\n", losses, int(math.Floor(total/float64(size))))
}
