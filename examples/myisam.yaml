# A write holds the whole table, but only while it runs, and cannot be rolled back.
name: MyISAM has no row locks
schema: [bank.sql]
steps:
  - A: BEGIN
  - A: UPDATE audit SET note = 'first' WHERE id = 1
  - B: UPDATE audit SET note = 'second' WHERE id = 1
    expect: ok
  - A: ROLLBACK
  - A: LOCK TABLES audit READ
  - B: UPDATE audit SET note = 'third' WHERE id = 2
    expect: waiting
  - A: UNLOCK TABLES
