package rules

// ForeignKey is the rule for the locks of foreign key checks and cascades.
const ForeignKey ID = "foreign-key"

var foreignKey = Rule{
	ID: ForeignKey, Title: "foreign key", Summary: "keeps the other table's side of the key as it is",
	Explanation: `Writing a child row share-locks its parent, or the gap where the parent would be.
Deleting or re-keying a parent share-locks the children, or the gap where they
would be, and a cascade then X locks each child row. MySQL 9 makes these checks
above InnoDB, as ordinary locking searches.`,
	Source:  "row_ins_check_foreign_constraint in row0ins.cc",
	Example: Example{SQL: "INSERT INTO child VALUES (1, 10)"},
}

// Reference decides the lock of InnoDB's own foreign key check on an entry
// that is Inside (it has the key), or is the DifferentKey or Supremum after those.
func Reference(isolation Isolation, at Position, deleteMarked bool) Decision {
	switch {
	case at == Inside && deleteMarked && isolation.LocksGaps():
		return Decision{NextKey, ForeignKey}
	case at == Inside:
		return Decision{Record, ForeignKey}
	case isolation.LocksGaps():
		return Decision{Gap, ForeignKey}
	}
	return Decision{Rule: ForeignKey}
}
