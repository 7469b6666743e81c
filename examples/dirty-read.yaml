# READ UNCOMMITTED shows a change that is then rolled back.
name: A dirty read
schema: [bank.sql]
isolation: read-uncommitted
steps:
  - A: BEGIN
  - A: UPDATE account SET balance = 0 WHERE id = 10
  - B: SELECT balance FROM account WHERE id = 10
    expect: {rows: [[0]]}
  - A: ROLLBACK
  - B: SELECT balance FROM account WHERE id = 10
    expect: {rows: [[100]]}
