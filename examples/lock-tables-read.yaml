# Others may read. The session itself may neither write nor use another table.
name: LOCK TABLES … READ
schema: [bank.sql]
steps:
  - A: LOCK TABLES account READ
  - A: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: 1099
  - A: SELECT * FROM audit
    expect: 1100
  - B: SELECT balance FROM account WHERE id = 10
    expect: ok
  - B: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: waiting
  - A: UNLOCK TABLES
