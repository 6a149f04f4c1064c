// Exact decimals, as whole numbers of small units: adds up prices with tax.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	total := 0 // In hundredths of a cent.
	for n := 0; n < size; n++ {
		cents := n%100*25 + 199
		total += cents * 108
	}
	fmt.Printf("%d.%04d\n", total/10000, total%10000)
}
