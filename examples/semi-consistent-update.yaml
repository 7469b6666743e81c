# Under READ COMMITTED an UPDATE passes over a locked row whose committed version does not match.
# A DELETE waits.
name: A semi-consistent read
schema: [bank.sql]
isolation: read-committed
steps:
  - A: BEGIN
  - A: UPDATE account SET balance = balance - 1 WHERE id = 10
  - B: UPDATE account SET balance = 0 WHERE balance = 7
    expect: ok
  - B: DELETE FROM account WHERE balance = 7
    expect: waiting
