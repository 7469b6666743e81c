package queries

const wipe = "DELETE FROM orders WHERE placed < ?"
