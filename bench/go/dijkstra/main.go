// Dijkstra's shortest paths over a random graph, with a binary heap from container/heap.
package main

import (
	"container/heap"
	"fmt"
	"os"
	"strconv"
)

func random(seed int) int { return seed * 48271 % 2147483647 }

type reached struct{ far, node int }

type frontier []reached

func (f frontier) Len() int           { return len(f) }
func (f frontier) Less(i, j int) bool { return f[i].far < f[j].far }
func (f frontier) Swap(i, j int)      { f[i], f[j] = f[j], f[i] }
func (f *frontier) Push(entry any)    { *f = append(*f, entry.(reached)) }
func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	const degree, infinity = 5, 1000000000
	type edge struct{ node, weight int }
	graph := make([][]edge, size)
	distance := make([]int, size)
	for node := range graph {
		distance[node] = infinity
		graph[node] = make([]edge, degree)
		for k := 0; k < degree; k++ {
			r := random(random(node*degree + k + 1))
			graph[node][k] = edge{r % size, 1 + r/1000%100}
		}
		graph[node][0].node = (node + 1) % size
	}
	distance[0] = 0
	queue := &frontier{{0, 0}}
	for queue.Len() > 0 {
		top := heap.Pop(queue).(reached)
		if top.far > distance[top.node] {
			continue
		}
		for _, e := range graph[top.node] {
			if far := top.far + e.weight; far < distance[e.node] {
				distance[e.node] = far
				heap.Push(queue, reached{far, e.node})
			}
		}
	}
	furthest, total := 0, 0
	for _, far := range distance {
		if far > furthest {
			furthest = far
		}
		total += far
	}
	fmt.Printf("(%d, %d)\n", furthest, total)
}
