# READ COMMITTED takes a new snapshot for each statement.
name: A read that does not repeat
schema: [bank.sql]
isolation: read-committed
steps:
  - A: BEGIN
  - A: SELECT balance FROM account WHERE id = 10
    expect: {rows: [[100]]}
  - B: UPDATE account SET balance = 0 WHERE id = 10
  - A: SELECT balance FROM account WHERE id = 10
    expect: {rows: [[0]]}
