// Package parallel spreads like pieces of work over the cores.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Each calls work for every number below n. A few are done without starting a thread. A panic is the caller's.
func Each(n int, work func(i int)) { inBatches(n, 16, work) }

// EachHeavy is Each for pieces that are each worth a thread.
func EachHeavy(n int, work func(i int)) { inBatches(n, 1, work) }

func inBatches(n, batch int, work func(i int)) {
	var next atomic.Int64
	var problem atomic.Pointer[any]
	drain := func() {
		defer func() {
			if p := recover(); p != nil {
				problem.Store(&p)
			}
		}()
		for start := 0; start < n; {
			start = int(next.Add(int64(batch))) - batch
			for i := start; i < min(start+batch, n); i++ {
				work(i)
			}
		}
	}
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0)-1, n/batch) {
		workers.Go(drain)
	}
	drain()
	if workers.Wait(); problem.Load() != nil {
		panic(*problem.Load())
	}
}
