// Multiplies two square matrices.
package main

import (
	"fmt"
	"math"
	"os"
	"strconv"
)

func matrix(size int, cell func(i, j int) float64) [][]float64 {
	rows := make([][]float64, size)
	for i := range rows {
		rows[i] = make([]float64, size)
		for j := range rows[i] {
			rows[i][j] = cell(i, j)
		}
	}
	return rows
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	a := matrix(size, func(i, j int) float64 { return float64(i-j) / float64(size) })
	b := matrix(size, func(i, j int) float64 { return math.Sqrt(float64(i + 2*j)) })
	product := matrix(size, func(i, j int) float64 {
		total := 0.0
		for k, x := range a[i] {
			total += x * b[k][j]
		}
		return total
	})
	trace := 0.0
	for i := range product {
		trace += product[i][i]
	}
	fmt.Println(int(math.Floor(trace)))
}
