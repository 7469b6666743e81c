package lsp

import (
	"context"
	"time"
)

const (
	// tick is how often settings, schemas and baselines are looked at.
	tick = 250 * time.Millisecond
	// rest times as long as it took to look at the whole project passes before that is done again.
	rest = 100
)

// watch notices changes on the disk by itself, since many clients report none.
func (s *server) watch(ctx context.Context) {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	var due time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.touched:
			due = time.Time{}
		case <-ticker.C:
		}
		start := time.Now()
		// What changes a schema, as a checkout does, has often changed more.
		changed := start.Before(due) && s.disk.refresh(s.isBasic)
		if changed || !start.Before(due) {
			changed = s.disk.refresh(func(string) bool { return true }) || changed
			due = start.Add(rest * time.Since(start))
		}
		if changed {
			s.update(func(next *state) { next.saved++ })
		}
	}
}
