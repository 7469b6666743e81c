-- name: PayOrder :exec
UPDATE orders SET status = 'paid' WHERE id = ?;

-- name: WithdrawCoupon :exec
UPDATE orders SET coupon = NULL WHERE coupon = sqlc.arg(coupon);

-- name: PurgeOrders :exec
DELETE FROM orders WHERE created_at < ? ORDER BY created_at LIMIT 1000;
