// A binary search tree. No earlier version is read again, so it grows in place.
package main

import (
	"fmt"
	"os"
	"strconv"
)

type node struct {
	left  *node
	key   int
	right *node
}

func insert(tree *node, key int) *node {
	switch {
	case tree == nil:
		return &node{key: key}
	case key < tree.key:
		tree.left = insert(tree.left, key)
	case key > tree.key:
		tree.right = insert(tree.right, key)
	}
	return tree
}

func depths(tree *node, depth int) int {
	if tree == nil {
		return 0
	}
	return depth + depths(tree.left, depth+1) + depths(tree.right, depth+1)
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	var tree *node
	for n, seed := 0, 42; n < size; n++ {
		seed = (seed*1103515245 + 12345) % 2147483648
		tree = insert(tree, seed%100003)
	}
	fmt.Println(depths(tree, 1))
}
