// Moves bodies under their own gravity.
package main

import (
	"fmt"
	"math"
	"os"
	"strconv"
)

type body struct{ x, y, vx, vy, mass float64 }

const dt = 0.001

func move(b body, bodies []body) body {
	ax, ay := 0.0, 0.0
	for _, other := range bodies {
		dx, dy := other.x-b.x, other.y-b.y
		square := dx*dx + dy*dy + 1
		strength := other.mass / (square * math.Sqrt(square))
		ax, ay = ax+dx*strength, ay+dy*strength
	}
	return body{b.x + b.vx*dt, b.y + b.vy*dt, b.vx + ax*dt, b.vy + ay*dt, b.mass}
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	bodies, next := make([]body, 8), make([]body, 8)
	for i := range bodies {
		bodies[i] = body{float64(i * 3), float64(i * i % 7), 0, float64(i) / 10, float64(i + 1)}
	}
	for n := 0; n < size; n++ {
		for i, b := range bodies {
			next[i] = move(b, bodies)
		}
		bodies, next = next, bodies
	}
	total := 0.0
	for _, b := range bodies {
		total += b.mass * b.y
	}
	fmt.Println(int(math.Floor(1000 * total)))
}
