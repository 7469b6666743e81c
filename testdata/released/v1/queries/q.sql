DELETE FROM customers WHERE note = ?;
CALL tidy();
BEGIN;
SELECT id FROM customers WHERE email = ? FOR UPDATE;
INSERT INTO customers (id, email) VALUES (?, ?);
COMMIT;
