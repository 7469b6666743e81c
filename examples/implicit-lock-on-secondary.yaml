# A searched the primary key only, but has delete-marked the entry in by_branch too.
name: A delete locks its secondary entries
schema: [bank.sql]
steps:
  - A: BEGIN
  - A: DELETE FROM account WHERE id = 20
  - B: SELECT id FROM account WHERE branch = 2 LOCK IN SHARE MODE
    expect: waiting
  - A: ROLLBACK
