// The area under a curve, by halving each strip until it is thin: doubles passed through recursion.
package main

import (
	"fmt"
	"math"
	"os"
	"strconv"
)

func curve(x float64) float64 { return math.Sqrt(1+x*x) / (1 + x) }

func area(from, to, left, right, thinnest float64) float64 {
	if to-from < thinnest {
		return (to - from) * (left + right) / 2
	}
	middle := (from + to) / 2
	height := curve(middle)
	return area(from, middle, left, height, thinnest) + area(middle, to, height, right, thinnest)
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	fmt.Println(int(math.Floor(1000000 * area(0, 10, curve(0), curve(10), 10/float64(size)))))
}
