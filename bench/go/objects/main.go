// Classes: transfers between accounts that each guard their balance with a lock.
package main

import (
	"fmt"
	"os"
	"strconv"
	"sync"
)

type account struct {
	sync.Mutex
	balance int
}

func (a *account) add(amount int) {
	a.Lock()
	defer a.Unlock()
	a.balance += amount
}

func objects(size int) int {
	accounts := make([]*account, 100)
	for i := range accounts {
		accounts[i] = &account{balance: 1000}
	}
	var done sync.WaitGroup
	for id := 0; id < 8; id++ {
		done.Add(1)
		go func(id int) {
			defer done.Done()
			for n := 0; n < size; n++ {
				accounts[(id+n)%100].add(-(n % 7))
				accounts[id*n%100].add(n % 7)
			}
		}(id)
	}
	done.Wait()
	return accounts[0].balance
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	fmt.Println(objects(size))
}
