# SKIP LOCKED gives each worker the first row that is free.
name: A job queue
schema: [bank.sql]
engine: mysql-8.4
steps:
  - A: BEGIN
  - B: BEGIN
  - A: SELECT id FROM account ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED
    expect: {rows: [[10]]}
  - B: SELECT id FROM account ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED
    expect: {rows: [[20]]}
