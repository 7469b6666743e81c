# To be sure that account 20 has no payments, A locks the gap where they would be, which others
# share.
name: A foreign key check locks a gap
schema: [bank.sql]
steps:
  - A: BEGIN
  - A: DELETE FROM account WHERE id = 20
  - B: INSERT INTO payment VALUES (3, 30, 1)
    expect: waiting
