# An open transaction that has only read is enough. Cure: a short lock_wait_timeout for the DDL,
# and retry.
name: A waiting ALTER queues everyone behind it
schema: [bank.sql]
steps:
  - A: BEGIN
  - A: SELECT balance FROM account WHERE id = 10
  - B: ALTER TABLE account ADD COLUMN credit INT
    expect: waiting
  - C: SELECT balance FROM account WHERE id = 20
    expect: waiting
  - A: COMMIT
