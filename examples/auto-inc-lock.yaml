# INSERT … SELECT holds it to its end, so one waiting copy stops every insert into its target.
name: The AUTO-INC lock
schema: [bank.sql]
engine: mysql-5.7
steps:
  - A: BEGIN
  - A: SELECT * FROM account WHERE id = 40 FOR UPDATE
  - B: INSERT INTO payment (account_id, amount) SELECT id, balance FROM account
    expect: waiting
  - C: INSERT INTO payment (account_id, amount) VALUES (10, 1)
    expect: waiting
