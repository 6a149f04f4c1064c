// A counting loop.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	acc := 0
	for n := size; n > 0; n-- {
		acc = (acc + n*n) % 1000003
	}
	fmt.Println(acc)
}
