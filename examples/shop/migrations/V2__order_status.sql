SET lock_wait_timeout = 5;
ALTER TABLE orders ADD COLUMN status ENUM('new', 'paid', 'sent') NOT NULL DEFAULT 'new';

-- lockscope:ignore open-range-lock runs in the maintenance window
UPDATE orders SET status = 'sent' WHERE created_at < '2025-01-01';
