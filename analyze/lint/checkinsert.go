package lint

var checkThenInsert = Rule{
	ID: "check-then-insert", Severity: Warning, WithoutGaps: Off,
	Summary: "a statement that can lock a gap, followed in its transaction by an insert into that gap",
	Explanation: `Gap locks do not conflict with each other, so two transactions that find nothing both
get the gap. Each insert then waits for the other's lock.`,
	Firing: "BEGIN;\nSELECT id FROM customers WHERE email = ? FOR UPDATE;\nINSERT INTO customers (email) VALUES (?);\nCOMMIT",
	Silent: "BEGIN;\nSELECT id FROM customers WHERE id = ? FOR UPDATE;\nINSERT INTO orders (customer_id, created_at) VALUES (?, NOW());\nCOMMIT",
}
