# A has the record, but asks for record and gap anew, behind B. Newer engines ask for the gap
# alone.
name: A next-key lock behind a waiter
schema: [bank.sql]
engine: mysql-5.7
steps:
  - A: BEGIN
  - B: BEGIN
  - A: SELECT * FROM account WHERE id = 20 FOR UPDATE
  - B: SELECT * FROM account WHERE id = 20 FOR UPDATE
    expect: waiting
  - A: SELECT * FROM account WHERE id > 10 AND id < 25 FOR UPDATE
    expect: deadlock
