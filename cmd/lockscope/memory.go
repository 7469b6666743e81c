package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// paceCollector lets a small heap grow fivefold between collections, to save
// time, and a large one by only a quarter, to save memory.
func paceCollector() {
	const lavish, thrifty, slack = 400, 25, 64 << 20
	if os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(lavish)
	var afterCollection func(struct{})
	watch := func() { runtime.AddCleanup(new([64]byte), afterCollection, struct{}{}) }
	afterCollection = func(struct{}) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		debug.SetGCPercent(min(max(int(100*slack/(live[0].Value.Uint64()+1)), thrifty), lavish))
		watch()
	}
	watch()
}
