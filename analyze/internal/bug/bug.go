// Package bug keeps a fault of lockscope's own from being taken for an answer.
package bug

import "fmt"

// Guard is deferred, and turns a bug in the model into an error.
func Guard(err *error) {
	if problem := recover(); problem != nil {
		*err = fmt.Errorf("internal error, which is a bug in lockscope: %v", problem)
	}
}
