# It is DDL, and needs the metadata lock exclusively.
name: TRUNCATE waits for a reader
schema: [bank.sql]
steps:
  - A: BEGIN
  - A: SELECT * FROM payment
  - B: TRUNCATE TABLE payment
    expect: waiting
  - A: ROLLBACK
