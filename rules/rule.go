package rules

// ID names a rule. Every lock carries the ID of the rule that asked for it.
type ID string

// Rule is a reason for a lock, with its documentation.
type Rule struct {
	ID ID
	// Title heads the rule in a list of locks; Summary follows it.
	Title, Summary string
	Explanation    string
	// Source says where in the server the behaviour comes from.
	Source  string
	Example Example
}

// Example is a transaction on ExampleSchema that shows a rule at work.
type Example struct {
	SQL string
	// Against is run by a second session, for rules that need one.
	Against   string
	Engine    string    // the default engine if empty
	Isolation Isolation // the default level if empty
}

// ExampleSchema is what the examples run on.
const ExampleSchema = `CREATE TABLE test (id INT PRIMARY KEY, col1 INT, col2 INT, KEY c (col1));
INSERT INTO test VALUES (0,0,0), (5,5,5), (10,10,10), (15,15,15), (20,20,20), (25,25,25);
CREATE TABLE child (id INT PRIMARY KEY AUTO_INCREMENT, test_id INT, FOREIGN KEY (test_id) REFERENCES test (id));`

// All lists the rules: the five of a search first.
func All() []Rule {
	return []Rule{
		principle1, principle2, optimization1, optimization2, bug,
		rangeEnd, noGaps, intention, implicit, insertIntention, duplicateCheck, gapInheritance, foreignKey, autoIncrement,
		metadataLock, lockTables, globalReadLock,
	}
}

// Lookup returns the rule with an ID.
func Lookup(id ID) (Rule, bool) {
	for _, rule := range All() {
		if rule.ID == id {
			return rule, true
		}
	}
	return Rule{}, false
}

// Decision is the lock that a rule asks for. The zero Kind asks for none.
type Decision struct {
	Kind Kind
	Rule ID
}
