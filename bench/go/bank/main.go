// Tellers transfer money between account objects under ordered locks, and an overdraft is an error.
package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
)

func random(seed int) int { return seed * 48271 % 2147483647 }

type account struct {
	sync.Mutex
	funds int
}

var errOverdrawn = errors.New("overdrawn")

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	const accountCount, tellerCount = 100, 20
	accounts := make([]*account, accountCount)
	for i := range accounts {
		accounts[i] = &account{funds: 1000}
	}
	var fees atomic.Int64
	transfer := func(from, to, amount int) error {
		first, second := accounts[from], accounts[to]
		if to < from {
			first, second = second, first
		}
		first.Lock()
		defer first.Unlock()
		second.Lock()
		defer second.Unlock()
		if accounts[from].funds < amount {
			return errOverdrawn
		}
		accounts[from].funds -= amount
		accounts[to].funds += amount
		fees.Add(1)
		return nil
	}
	refusals := make(chan int)
	for id := 0; id < tellerCount; id++ {
		go func(seed int) {
			refused := 0
			for i := 0; i < size/tellerCount; i++ {
				a := random(seed)
				b := random(a)
				seed = random(b)
				from := a % accountCount
				to := (from + 1 + b%(accountCount-1)) % accountCount
				if transfer(from, to, 1+seed%200) != nil {
					refused++
				}
			}
			refusals <- refused
		}(id + 1)
	}
	refused, total := 0, 0
	for i := 0; i < tellerCount; i++ {
		refused += <-refusals
	}
	for _, a := range accounts {
		total += a.funds
	}
	fmt.Printf("(%d, %d)\n", total, refused+int(fees.Load()))
}
