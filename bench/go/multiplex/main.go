// One loop selects over three bounded channels, with a timeout on every wait.
package main

import (
	"fmt"
	"os"
	"strconv"
	"time"
)

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	feed := func() <-chan int {
		channel := make(chan int, 16)
		go func() {
			for left := size; left > 0; left-- {
				channel <- left % 97
			}
		}()
		return channel
	}
	orders, refunds, pings := feed(), feed(), feed()
	balance, pinged := 0, 0
	idle := time.NewTimer(time.Second)
	for left := 3 * size; left > 0; left-- {
		idle.Reset(time.Second)
		select {
		case amount := <-orders:
			balance += 2 * amount
		case amount := <-refunds:
			balance -= amount
		case <-pings:
			pinged++
		case <-idle.C:
			fmt.Printf("(-1, %d)\n", left)
			return
		}
	}
	fmt.Printf("(%d, %d)\n", balance, pinged)
}
