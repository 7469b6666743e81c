package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// paceCollector lets a small heap grow fivefold between collections, to save
// time, and a large one by only a quarter, to save memory.
func paceCollector() {
	const lavish, thrifty, slack = 400, 25, 64 << 20
	if os.Getenv("GOGC") != "" {
		return
	}
	percent := lavish
	debug.SetGCPercent(percent)
	var afterCollection func(struct{})
	watch := func() { runtime.AddCleanup(new([64]byte), afterCollection, struct{}{}) }
	afterCollection = func(struct{}) {
		var stats runtime.MemStats // runtime/metrics has the live heap itself, but importing it slows every start
		runtime.ReadMemStats(&stats)
		live := stats.NextGC * 100 / uint64(100+percent)
		percent = min(max(int(100*slack/(live+1)), thrifty), lavish)
		debug.SetGCPercent(percent)
		watch()
	}
	watch()
}
