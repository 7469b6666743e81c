package cure

import (
	"slices"

	"lockscope/analyze/answer"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
)

func (s *statement) setsIsolation() bool {
	_, sets := s.tree.(*syntax.Set)
	return sets && sqltext.HasWord(s.sql, "isolation", "transaction_isolation", "tx_isolation")
}

func (c *problem) readCommitted() []draft {
	changes := c.model.Config.Isolation.LocksGaps()
	d := c.rewrite(newDraft(ReadCommitted, "run these transactions at READ COMMITTED",
		"a search no longer keeps new rows out, so only a unique key stops duplicates; each read sees newer commits; binlog_format must "+
			"not be STATEMENT"),
		func(_ string, s *statement) []string {
			if s.setsIsolation() {
				changes = changes || !sqltext.HasWord(s.sql, "committed")
				return nil
			}
			return []string{s.sql}
		})
	if d.isolation = rules.ReadCommitted; !changes || slices.ContainsFunc(c.locks(), func(l answer.Lock) bool { return l.Index == "" }) {
		return nil
	}
	return []draft{d}
}
