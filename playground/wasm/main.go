//go:build js && wasm

// Command wasm gives the playground's worker one function: answer(request as JSON, progress) returns the response as JSON.
package main

import (
	"encoding/json"
	"runtime/debug"
	"syscall/js"
	"time"
	_ "time/tzdata" // a browser lends no named zones

	"lockscope/playground/internal/ask"
)

func main() {
	debug.SetGCPercent(400) // with one thread, each collection delays a key press
	js.Global().Set("answer", js.FuncOf(func(_ js.Value, args []js.Value) any { return answer(args[0].String(), args[1]) }))
	select {}
}

func answer(text string, progress js.Value) string {
	var request ask.Request
	if err := json.Unmarshal([]byte(text), &request); err != nil {
		panic(err)
	}
	told := time.Now()
	response, err := json.Marshal(ask.Answer(request, func(news string) {
		if time.Since(told) > 100*time.Millisecond {
			told = time.Now()
			progress.Invoke(news)
		}
	}))
	if err != nil {
		panic(err)
	}
	return string(response)
}
