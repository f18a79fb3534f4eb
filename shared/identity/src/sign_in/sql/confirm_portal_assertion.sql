-- Confirms an assertion to the account pages. Affects no row unless the OpenID provider has lately
-- recorded it, for this realm and account, and it has not been confirmed before.
-- $1: the assertion's nonce
-- $2: the realm of the account pages
-- $3: the account's tag
-- $4: the current time
-- $5: the time before which an assertion is too old
UPDATE audit.sign_in
SET confirmed_at = $4
WHERE nonce = $1
  AND realm = $2
  AND account_id = (SELECT id FROM identity.account WHERE tag = $3)
  AND at > $5
  AND confirmed_at IS NULL
