CREATE TABLE customers (
  id     BIGINT PRIMARY KEY AUTO_INCREMENT,
  email  VARCHAR(100) NOT NULL,
  phone  VARCHAR(20),
  points INT NOT NULL DEFAULT 0,
  UNIQUE KEY uq_email (email),
  KEY by_phone (phone)
);

CREATE TABLE orders (
  id          BIGINT PRIMARY KEY AUTO_INCREMENT,
  customer_id BIGINT NOT NULL,
  coupon      VARCHAR(20),
  created_at  DATETIME NOT NULL,
  KEY by_created (created_at),
  FOREIGN KEY (customer_id) REFERENCES customers (id)
);

-- Silent: the table is new.
UPDATE customers SET points = 10;
