// Runs a build graph: every task waits on the cells of the named tasks that it needs.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func random(seed int) int { return seed * 48271 % 2147483647 }

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	type task struct {
		name  string
		cost  int
		needs []string
	}
	type cell struct {
		ready chan struct{}
		end   int
	}
	name := func(n int) string { return "task-" + strconv.Itoa(n) }
	tasks := make([]task, size)
	for n := range tasks {
		r := random(n + 1)
		job := task{name: name(n), cost: 1 + r%20}
		if n >= 10 {
			reach := n
			if reach > 500 {
				reach = 500
			}
			for _, k := range []int{1, 7, 61} {
				job.needs = append(job.needs, name(n-1-r/k%reach))
			}
		}
		// Listed from the last to the first, so that most have to wait.
		tasks[size-1-n] = job
	}
	finished := make(map[string]*cell, size)
	for _, job := range tasks {
		finished[job.name] = &cell{ready: make(chan struct{})}
	}
	ends := make(chan int, size)
	for _, job := range tasks {
		go func(job task) {
			start := 0
			for _, need := range job.needs {
				needed := finished[need]
				<-needed.ready
				if needed.end > start {
					start = needed.end
				}
			}
			own := finished[job.name]
			own.end = start + job.cost
			close(own.ready)
			ends <- own.end
		}(job)
	}
	last, total := 0, 0
	for range tasks {
		end := <-ends
		if end > last {
			last = end
		}
		total += end
	}
	fmt.Printf("(%d, %d)\n", last, total)
}
