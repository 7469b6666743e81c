# Both hold S on the row, and neither can get X. Cure: read it FOR UPDATE in the first place.
name: Share, then write
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: SELECT * FROM account WHERE id = 10 LOCK IN SHARE MODE
  - B: SELECT * FROM account WHERE id = 10 LOCK IN SHARE MODE
  - A: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: waiting
  - B: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: deadlock
