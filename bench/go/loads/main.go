// The programs of bench/loads. Prints the nanoseconds that each wait of 1 ms took while the named one ran.
package main

import (
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
)

func fib(n int) int {
	if n < 2 {
		return n
	}
	return fib(n-1) + fib(n-2)
}

func computing() {
	for i := 0; i < 4; i++ {
		go fib(90)
	}
	time.Sleep(2 * time.Second)
}

type cell struct {
	head int
	tail *cell
}

func list() {
	var cells *cell
	for n := 1 << 26; n > 0; n-- {
		cells = &cell{n, cells}
	}
	for round := 0; round < 4; round++ {
		var rewritten *cell
		for ; cells != nil; cells = cells.tail {
			rewritten = &cell{cells.head + 1, rewritten}
		}
		cells = rewritten
	}
}

func table() {
	const size = 1 << 22
	entries, filler := map[string]string{}, strings.Repeat(".", 128)
	for n := 5*size - 1; n >= 0; n-- {
		entries["key "+strconv.Itoa(n*7919%size)] = filler + strconv.Itoa(n)
	}
}

const million = 1000000

func threads() {
	turn, done, filler := make(chan struct{}), make(chan struct{}), strings.Repeat(".", 860)
	for n := 0; n < million; n++ {
		go func(text string) {
			for range turn {
				text = filler + strconv.Itoa(len(text))
				done <- struct{}{}
			}
		}(filler + strconv.Itoa(n))
	}
	for n := 0; n < 4*million; n++ {
		turn <- struct{}{}
		<-done
	}
}

func killing() {
	for round := 0; round < 3; round++ {
		ctx, cancel := context.WithCancel(context.Background())
		start := make(chan struct{})
		var waiting, woken, killed sync.WaitGroup
		for _, group := range []*sync.WaitGroup{&waiting, &woken, &killed} {
			group.Add(million)
		}
		for n := 0; n < million; n++ {
			go func() {
				<-start
				woken.Done()
			}()
			go func() {
				timer := time.NewTimer(time.Hour)
				waiting.Done()
				select {
				case <-timer.C:
				case <-ctx.Done():
					timer.Stop()
				}
				killed.Done()
			}()
		}
		waiting.Wait()
		close(start)
		woken.Wait()
		cancel()
		killed.Wait()
	}
}

func array() {
	const size = 32 * million
	var items []*[2]int
	for n := 0; n < size; n++ {
		items = append(items, &[2]int{n, n})
	}
	for n := 2*size - 1; n >= 0; n-- {
		items[n%size] = &[2]int{n, n}
	}
}

func main() {
	work := map[string]func(){
		"nothing":   func() { time.Sleep(2 * time.Second) },
		"computing": computing, "list": list, "map": table, "threads": threads, "killing": killing, "array": array,
	}[os.Args[1]]
	done := make(chan struct{}, 1)
	go func() {
		work()
		done <- struct{}{}
	}()
	var waits strings.Builder
	for before := time.Now(); len(done) == 0; {
		time.Sleep(time.Millisecond)
		now := time.Now()
		fmt.Fprintln(&waits, now.Sub(before).Nanoseconds())
		before = now
	}
	fmt.Print(waits.String())
}
