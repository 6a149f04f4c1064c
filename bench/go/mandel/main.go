// Floating point: counts the points of a grid that stay in the Mandelbrot set.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func mandel(size int) int {
	total := 0
	for y := 0; y < size; y++ {
		for x := 0; x < size; x++ {
			cr, ci := float64(4*x)/float64(size)-2, float64(4*y)/float64(size)-2
			zr, zi, n := cr, ci, 0
			for ; n < 100 && zr*zr+zi*zi <= 4; n++ {
				zr, zi = zr*zr-zi*zi+cr, 2*zr*zi+ci
			}
			if n == 100 {
				total++
			}
		}
	}
	return total
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	fmt.Println(mandel(size))
}
