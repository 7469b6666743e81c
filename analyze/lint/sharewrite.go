package lint

import (
	"fmt"

	"lockscope/rules"
)

var shareThenWrite = Rule{
	ID: "share-then-write", Severity: Warning, WithoutGaps: Warning,
	Summary: "a statement that takes a share lock on a row which its transaction then writes",
	Explanation: `Two transactions can both hold S, and then neither can get X. The share lock may come
from LOCK IN SHARE MODE, from a foreign key check, or from a duplicate under INSERT IGNORE.`,
	Firing: "BEGIN;\nINSERT INTO orders (customer_id, created_at) VALUES (?, NOW());\nUPDATE customers SET points = points + 1 WHERE id = ?;\nCOMMIT",
	Silent: "BEGIN;\nUPDATE customers SET points = points + 1 WHERE id = ?;\nINSERT INTO orders (customer_id, created_at) VALUES (?, NOW());\nCOMMIT",
}

func shareThenWriteMessage(b blame, there string) string {
	held := b.own().Holds
	how := map[rules.ID]string{rules.ForeignKey: ", for a foreign key,", rules.DuplicateCheck: ", as a duplicate,"}[held.Rule]
	if b.own().HoldsAt == b.own().WantsAt {
		there = "it"
	}
	return fmt.Sprintf("share-locks a row of %s%s that %s then writes", held.Table.Name, how, there)
}
